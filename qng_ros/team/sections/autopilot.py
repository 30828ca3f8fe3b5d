"""The ``autopilot`` section."""

from __future__ import annotations

from dataclasses import dataclass

from qng_ros.team.settings import REQUIRED, setting


@dataclass(frozen=True)
class AutopilotSettings:
    """A drone's autopilot, over MAVLink."""

    land_after: float = setting(5.0, "Land after the robot node is silent this long, s.", above=0)


@dataclass(frozen=True)
class Origin:
    """Where the team's frame lies on Earth."""

    latitude: float = setting(REQUIRED, "Degrees north, WGS84.", at_least=-90, at_most=90)
    longitude: float = setting(REQUIRED, "Degrees east, WGS84.", at_least=-180, at_most=180)
    altitude: float = setting(REQUIRED, "Metres above mean sea level.")
