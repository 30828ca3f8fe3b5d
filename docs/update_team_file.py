"""Rewrite the tables of keys in team-file.md from their declarations."""

from __future__ import annotations

import dataclasses
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qng_ros.team.conversion import alternatives, describe, field_types
from qng_ros.team.sections.file import TeamFile
from qng_ros.team.settings import REQUIRED

PAGE = Path(__file__).with_name("team-file.md")
MARK = "<!-- What follows is written by update_team_file.py. -->"


def section_in(kind: Any) -> type | None:
    """The section that a key holds, alone or in a list."""
    for option in alternatives(kind):
        for candidate in (option, *typing.get_args(option)):
            if isinstance(candidate, type) and dataclasses.is_dataclass(candidate):
                return candidate
    return None


def shown(default: Any) -> str:
    """A default as it would be typed."""
    if isinstance(default, tuple):
        return f"[{', '.join(map(shown, default))}]"
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


def tables(section: type, path: str, seen: set[type]) -> Iterator[str]:
    """A section's table, then those of the sections inside it."""
    yield f"### `{path}`" if path else "### Top level"
    rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    inner = {}
    for field in dataclasses.fields(section):
        kind, bounds = field_types(section)[field.name], str(field.metadata["bounds"])
        default = "required" if field.default is REQUIRED else ""
        if (held := section_in(kind)) is None:
            default = default or ("" if field.default is None else f"`{shown(field.default)}`")
        elif held not in seen:
            seen.add(held)
            inner[f"{path}.{field.name}".lstrip(".")] = held
        value = describe(kind) + (f"; {bounds}" if bounds else "")
        rows.append(f"| `{field.name}` | {value} | {default} | {field.metadata['description']} |")
    yield "\n".join(rows)
    for name, held in inner.items():
        yield from tables(held, name, seen)


def current_page() -> str:
    """The page as it should stand."""
    written = PAGE.read_text("utf-8").partition(MARK)[0]
    return "\n\n".join([written + MARK, *tables(TeamFile, "", set())]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
