"""How much memory a plan will need, and whether this machine has it."""

from __future__ import annotations

import math
import os
import re
from contextlib import suppress
from pathlib import Path

from qng_ros.errors import GameError
from qng_ros.game.equilibrium import GMRES_VECTORS, is_symmetric
from qng_ros.game.knowledge import PANEL_ROUNDS
from qng_ros.game.parts import Part

# Smaller needs are not worth a look at the machine.
_TRIFLE = 32e6


def expected_rounds(part: Part, span: int, tolerance: float) -> int:
    """A guess at the rounds to settle, on the low side so that what would fit is not refused.

    News must cross the graph, which on a tree or near enough is all it takes. Otherwise even the
    best connected agent must hear a fair fraction of N numbers.
    """
    degrees = [len(neighbours) for neighbours in part.neighbours]
    if tolerance >= 1 or sum(degrees) < 3 * part.agents:
        return span
    fraction = min(-0.2 * math.log10(tolerance), 1)
    return max(span, round(fraction * part.agents / max(degrees)))


def bytes_needed(part: Part, channels: int, rounds: int) -> float:
    """The peak for one part: the rows Z_i, the equilibrium's system and the gains."""
    signals, growth = part.agents * part.width, channels * part.width
    steps = [len(neighbours) * part.width for neighbours in part.neighbours]
    length = signals + growth * rounds
    mean_length = signals + growth * (rounds + PANEL_ROUNDS) / 2
    rows = sum(steps) * rounds * mean_length
    factors = sum(step**2 for step in steps) * rounds**2
    if isinstance(part.coupling, float) and part.coupling == 0:
        system = 0
    elif is_symmetric(part):
        system = 2 * length**2 + sum(steps) * length
    else:
        system = GMRES_VECTORS * signals * length // 2
    return 8 * (rows + factors + system + 6 * signals * length)


def require(needed: float, held: float, agents: int, rounds: int) -> None:
    """Refuse a plan that needs more than is free, counting what it already ``held``."""
    if needed < _TRIFLE:
        return
    free = available_bytes()
    if needed > free + held:
        raise GameError(
            f"planning {agents} agents for {rounds} rounds needs about {_size(needed)} of memory, "
            f"and {_size(free + held)} is available. Use a looser tolerance, a lower max_rounds "
            "or a smaller team, or plan on a larger machine and copy the gains file"
        )


def available_bytes(root: Path = Path("/")) -> float:
    """The least of what the machine, this process's control groups and its own limit leave."""
    limits = [math.inf]
    if (free := _field(root / "proc/meminfo", "MemAvailable:")) is not None:
        limits.append(1024 * free)
    else:
        with suppress(AttributeError, OSError, ValueError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))

    ceiling = _field(root / "proc/self/limits", "Max address space")
    if ceiling is not None:
        limits.append(ceiling - 1024 * (_field(root / "proc/self/status", "VmSize:") or 0))

    groups = root / "sys/fs/cgroup"
    own = re.search(r"^0::/(.*)$", _text(root / "proc/self/cgroup"), re.MULTILINE)
    inner = Path(own[1] if own else "")
    places = [(groups / each, "memory.max", "anon") for each in (inner, *inner.parents)]
    places.append((groups / "memory", "memory.limit_in_bytes", "total_rss"))  # version 1
    for folder, name, used in places:
        if (ceiling := _field(folder / name, "")) is not None:
            limits.append(ceiling - (_field(folder / "memory.stat", used) or 0))
    return max(min(limits), 0)


def _field(path: Path, label: str) -> int | None:
    """The number after ``label`` at the start of a line, if the file and the number exist."""
    found = re.search(rf"^{label}[ \t]*(\d+)", _text(path), re.MULTILINE)
    return int(found[1]) if found else None


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
