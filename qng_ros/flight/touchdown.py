"""Telling that a vehicle with no autopilot of its own has landed."""

from __future__ import annotations

import math

_NEAR_GROUND = 0.15  # metres from the height that it took off from
_PATIENCE_NEAR = 0.5  # seconds
_PATIENCE_ELSEWHERE = 3.0  # seconds; the ground need not be level


class Touchdown:
    """A vehicle has landed when it is asked to descend and for a while does not."""

    def __init__(self, descent_speed: float) -> None:
        self._progress = 0.1 * descent_speed  # metres
        self._mark = -math.inf, math.inf  # the time and height of its last progress

    def check(self, now: float, height: float, pressing: bool) -> bool:
        """Whether it is down. ``pressing`` says that nothing else has kept it from descending."""
        since, marked = self._mark
        if not pressing or height < marked - self._progress:
            self._mark = now, height
            return False
        return now - since >= (_PATIENCE_NEAR if height < _NEAR_GROUND else _PATIENCE_ELSEWHERE)
