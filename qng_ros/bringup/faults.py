"""Faults that the demo injects: a robot's computer dies, and may come back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qng_ros.errors import QngError
from qng_ros.team import Team

DEFAULT_TIME = 2.0  # seconds into the flight


class Fault(NamedTuple):
    """At ``time`` seconds into the flight, a robot's process is killed or started again."""

    time: float
    robot: str
    kills: bool


def schedule(team: Team, drops: Sequence[str]) -> list[Fault]:
    """Read each ``NAME``, ``NAME:AT`` or ``NAME:AT:BACK``, and put the faults in order."""
    faults: list[Fault] = []
    for drop in drops:
        name, *words = drop.split(":")
        if any(fault.robot == name for fault in faults):
            raise QngError(f"--drop names {name} twice; give each robot once")
        try:
            times = [float(word) for word in words] or [DEFAULT_TIME]
        except ValueError:
            times = [math.nan]
        if len(times) > 2 or not 0 <= times[0] <= times[-1] < math.inf:
            raise QngError(
                f"--drop {drop}: expected NAME, NAME:AT or NAME:AT:BACK, in seconds into the "
                f"flight and in that order, as in {team.names[-1]}:2:8"
            )
        robot = team.robot(name).name
        faults += [Fault(time, robot, kills=order == 0) for order, time in enumerate(times)]
    return sorted(faults, key=lambda fault: fault.time)
