"""The ``flight`` section."""

from __future__ import annotations

from dataclasses import dataclass

from qng_ros.team.settings import setting


@dataclass(frozen=True)
class FlightSettings:
    """How the team flies."""

    speed: float = setting(1.0, "Cruising speed, m/s.", above=0, at_most=30)
