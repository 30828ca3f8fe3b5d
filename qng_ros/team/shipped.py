"""Where the files that come with the package are, however it was installed."""

from __future__ import annotations

from pathlib import Path

from qng_ros.errors import QngError


def shipped_folder(name: str) -> Path:
    """The package's ``config`` or ``launch`` folder: in the checkout, or under its prefix."""
    above = Path(__file__).resolve().parents[2]
    if (above / "package.xml").is_file() and (above / name).is_dir():
        return above / name
    for prefix in (above, *above.parents):
        if (folder := prefix / "share" / "qng_ros" / name).is_dir():
            return folder
    raise QngError(f"share/qng_ros/{name} is missing from this installation; install qng_ros again")


def shipped_teams() -> dict[str, Path]:
    """The team files in ``config``, by name."""
    return {path.stem: path for path in sorted(shipped_folder("config").glob("*.yaml"))}
