"""A tight formation opens up, so that a robot can pass between the others to its place."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import pdist

from qng_ros.flight.cruise import Cruise
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.vectors import LEVEL, ZERO, limited
from qng_ros.team.angles import Array

PASSAGE = 2.4  # clearances between places; a robot needs two to pass
_OPENING_TIME = 1.2  # seconds in which no place moves by more than a clearance


class Opening:
    """Spreads the places about their centre. Every robot does so alike, for as long as one asks.

    Attributes:
        share: how far it is open, from 0 to 1.
    """

    def __init__(self, envelope: Envelope, speed: float, places: Array, flying: list[int]) -> None:
        self.share = 0.0
        self._centre = places.mean(axis=0)
        gap = PASSAGE * envelope.clearance + speed * envelope.braking.reaction
        self._growth = gap / pdist(places[:, :2]).min(initial=gap) - 1
        spread = (places - self._centre) * LEVEL * self._growth
        self._farthest = float(np.linalg.norm(spread, axis=1).max())
        self._speed = min(envelope.correction_speed, envelope.clearance / _OPENING_TIME)
        self._opened = Cruise(envelope, speed, places + spread, flying) if self._growth else None
        self._alone = Cruise(envelope, speed, ZERO[None], [])

    def step(self, elapsed: float, asked: bool, place: Array, shift: Array) -> Array:
        """Open or close a little. Returns how far that has moved a place."""
        if not (self._opened and (asked or self.share)):
            return ZERO
        change = self._speed * elapsed / self._farthest
        self.share = min(max(self.share + (change if asked else -change), 0.0), 1.0)
        off_the_fence = limited(self._opened.fit(shift) - shift, 2 * self._farthest)
        aside = ((place - self._centre) * LEVEL * self._growth + off_the_fence) * self.share
        # A robot whose place lay beyond the fence would never get there, nor cease to ask for room.
        return self._alone.fit(place + shift + aside) - place - shift
