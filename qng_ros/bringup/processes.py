"""Which ``qng`` commands make up a running team. ``qng demo`` and the launch files share this."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from qng_ros.team import Team

_SMALL_TEAM = 10  # robots; up to here each has a process of its own
_ROBOTS_IN_A_PROCESS = 50


class Process(NamedTuple):
    """A name for the log, and the words after ``qng``."""

    label: str
    words: tuple[str, ...]


def team_path(team: Team) -> str:
    """The team file, written so that no command can take it for an option."""
    return f"./{team.source}" if team.source.startswith("-") else team.source


def robot_process(
    team: Team, names: Sequence[str], gains: str = "", autostart: bool = False
) -> Process:
    """One process for these robots."""
    words = ["robot", team_path(team), *names]
    if gains:
        words.append(f"--gains={gains}")
    if autostart:
        words.append("--autostart")
    return Process(names[0] if len(names) == 1 else f"{names[0]}-{names[-1]}", tuple(words))


def robot_processes(
    team: Team, gains: str = "", autostart: bool = False, apart: Collection[str] = ()
) -> list[Process]:
    """The whole team. The robots of a large one share processes, but for those kept ``apart``."""
    alone = [name for name in team.names if name in apart or len(team.names) <= _SMALL_TEAM]
    rest = [name for name in team.names if name not in alone]
    count = math.ceil(len(rest) / _ROBOTS_IN_A_PROCESS)
    shared = [rest[len(rest) * k // count : len(rest) * (k + 1) // count] for k in range(count)]
    groups = [[name] for name in alone] + shared
    return [robot_process(team, group, gains, autostart) for group in groups]


def simulator_process(team: Team) -> Process:
    """The built-in vehicles, their readings, and the clock that all the processes follow."""
    return Process("simulator", ("simulator", team_path(team), "--clock"))


def own_clock(team: Team) -> tuple[str, str]:
    """The remapping that gives a team its own simulated time, so that two can fly side by side."""
    return "/clock", team.ros_name("simulation/clock")


def autostart_process(team: Team, duration: float | None = None) -> Process:
    """The automatic operator. With a duration in seconds, it lands the team and ends."""
    options = (f"--duration={duration}",) if duration else ()
    return Process("autostart", ("autostart", team_path(team), *options))


def recorder_process(team: Team, folder: str, simulated: bool) -> Process:
    """The recorder. The record of a simulated run holds the truth too."""
    options = ("--simulated",) if simulated else ()
    return Process("recorder", ("record", team_path(team), f"--out={folder}", *options))


def markers_process(team: Team) -> Process:
    """The markers for RViz."""
    return Process("markers", ("markers", team_path(team)))


def drone_process(team: Team, name: str, dry_run: bool) -> Process:
    """The bridge to one robot's real vehicle."""
    options = ("--dry-run",) if dry_run else ()
    return Process(f"{name}-vehicle", ("drone", team_path(team), name, *options))
