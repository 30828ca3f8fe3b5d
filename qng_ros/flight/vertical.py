"""Take-off and landing: where there is room for them, and when they are over."""

from __future__ import annotations

import math

import numpy as np

from qng_ros.team import Team
from qng_ros.team.angles import Array
from qng_ros.team.formation import airspace

_NEAR_HEIGHT = 0.3  # metres
_SETTLED = 0.06  # metres from the station
_SETTLING_TIME = 3.0  # seconds; in rough air a vehicle is never that near
_NEAR_GROUND = 0.15  # metres from the height that it took off from
_PATIENCE_NEAR = 0.5  # seconds
_PATIENCE_ELSEWHERE = 3.0  # seconds; the ground need not be level
_LONGEST_GAP = 0.5  # seconds between checks; in a longer one the vehicle was not told to descend
_RINGS, _BEARINGS = 24, 16  # of the spots that are tried


class Arrival:
    """A take-off is over when the vehicle has settled, so that the flight starts true."""

    def __init__(self) -> None:
        self._near_since = math.inf

    def check(self, now: float, error: Array) -> bool:
        """Whether it is there, given the vector from the vehicle to its spot in the air."""
        self._near_since = min(self._near_since, now) if abs(error[2]) < _NEAR_HEIGHT else math.inf
        return bool(error @ error < _SETTLED**2 or now - self._near_since > _SETTLING_TIME)


class Touchdown:
    """A vehicle with no autopilot has landed when it is asked to descend and does not."""

    def __init__(self, descent_speed: float) -> None:
        self._progress = 0.1 * descent_speed  # metres
        self._mark = -math.inf, math.inf  # the time and height of its last progress
        self._checked_at = -math.inf

    def check(self, now: float, height: float, pressing: bool) -> bool:
        """Whether it is down. ``pressing`` says that nothing else has kept it from descending."""
        since, marked = self._mark
        watched, self._checked_at = now - self._checked_at < _LONGEST_GAP, now
        if not (pressing and watched) or height < marked - self._progress:
            self._mark = now, height
            return False
        return now - since >= (_PATIENCE_NEAR if height < _NEAR_GROUND else _PATIENCE_ELSEWHERE)


def clear_spot(team: Team, taken: Array, spot: Array) -> Array | None:
    """If a spot is too near one of the ``taken`` points, the nearest free one inside the fence."""
    safety = team.safety
    clearance = safety.least_distance + safety.margin
    if not np.any(np.linalg.norm(taken[:, :2] - spot[:2], axis=1) < clearance):
        return None
    radii = clearance / 4 * np.arange(1, _RINGS + 1)
    steps = np.outer(radii, np.exp(1j * math.tau * np.arange(_BEARINGS) / _BEARINGS)).ravel()
    spots = spot[:2] + np.column_stack([steps.real, steps.imag])
    low, high = airspace(team)
    inside = np.all((spots > low[:2] + safety.margin) & (spots < high[:2] - safety.margin), axis=1)
    room = np.linalg.norm(spots[:, None] - taken[:, :2], axis=2).min(axis=1)
    free = spots[inside & (room > clearance + safety.margin)]
    return np.array([*free[0], spot[2]]) if len(free) else None
