"""The ``safety`` section."""

from __future__ import annotations

from dataclasses import dataclass

from qng_ros.team.settings import setting


@dataclass(frozen=True)
class SafetySettings:
    """The limits that have the last word."""

    least_distance: float = setting(1.0, "Between any two robots, metres.", above=0)
