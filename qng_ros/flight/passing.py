"""The way to a place, past the others of the formation, as seen from the formation itself."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.formation import Need
from qng_ros.flight.headway import Headway
from qng_ros.flight.region import Points
from qng_ros.flight.vectors import level
from qng_ros.team.angles import Array

_LEVEL = np.array([1, 1j, 0])  # multiplying by it gives east + j north
_BEARINGS = np.exp(1j * math.tau * np.arange(72) / 72)
_KEEP_RIGHT = 1.3  # how much dearer a turn to the left is, so that two who meet agree
_TURN_COSTS = np.abs(np.angle(_BEARINGS)) * np.where(_BEARINGS.imag > 0, _KEEP_RIGHT, 1.0)
_STEADY = 0.6  # the cost of a change of heading, against that of a turn from the straight way
_WIDE_TURN = 0.3  # radians
_BERTH = 1.12  # clearances at which it passes the others
_NEAR = 2.0  # berths
_SETTLED = 0.5  # m/s within the formation
_STUCK = 3.0  # seconds without coming nearer


class Passing:
    """Takes the clear heading that is nearest to the straight one.

    Attributes:
        need: what it asks of the formation. Room, it asks for until the robot is in its place.
    """

    def __init__(self, envelope: Envelope) -> None:
        self.need = Need.NOTHING
        self._envelope, self._berth = envelope, _BERTH * envelope.clearance
        self._heading = 0j
        self._headway = Headway(self._berth / 4)

    def give_up(self) -> None:
        """Cease to ask for room, which has been of no use."""
        self.need = Need.NOTHING
        self._headway.restart()

    def way(
        self,
        elapsed: float,
        rest: Array,
        error: Array,
        offsets: Array,
        velocities: Array,
        places: Array,
    ) -> complex:
        """The level vector to its place, turned.

        Args:
            elapsed: seconds since the last call.
            rest: the robot's rest point.
            error: from the robot to its place.
            offsets: from the robot to the others.
            velocities: of the others, within the formation.
            places: from its place to the other places.
        """
        way, others, moving = level(error), offsets @ _LEVEL, velocities @ _LEVEL
        # Of those on their own way somewhere, only the near and oncoming will still be in the way.
        oncoming = (np.abs(others) < _NEAR * self._berth) & ((moving * others.conj()).real < 0)
        obstacles = others[oncoming | (np.abs(moving) < _SETTLED)]
        distance, headings = abs(way), _BEARINGS * (way / abs(way))
        clear = self._clear(headings, distance, obstacles)
        if clear[0]:
            self._heading = 0j
            self._headway.restart()
            self.need = Need.ROOM if self.need is Need.ROOM else Need.NOTHING
            return way

        self._headway.note(elapsed, distance)
        changes = np.abs(np.angle(headings / self._heading)) if self._heading else 0.0
        costs = _TURN_COSTS + _STEADY * changes
        order = np.where(clear, costs, np.inf).argsort(kind="stable")
        ahead = obstacles[(obstacles / headings[0]).real > 0]
        abreast = level(rest) + headings * np.abs(ahead).min(initial=distance)
        admitted = (k for k in order[: clear.sum()] if self._envelope.admits(abreast[k]))
        best = next(admitted, order[0])
        self._heading = complex(headings[best])
        stuck = self._headway.stuck_for > _STUCK
        if stuck or self._encloses(others) or self._encloses(places @ _LEVEL):
            self.need = Need.ROOM
        elif _TURN_COSTS[best] > _WIDE_TURN:
            self.need = max(self.need, Need.TIME)
        return self._heading * distance

    def _encloses(self, others: Points) -> bool:
        return not self._clear(_BEARINGS, math.inf, others).any()

    def _clear(self, headings: Points, distance: float, others: Points) -> NDArray[np.bool_]:
        """For each heading, whether going so far keeps the berth, or at least comes no nearer."""
        seen = others / headings[:, None]
        nearest = np.abs(seen - np.clip(seen.real, 0.0, distance))
        return np.asarray(((nearest >= self._berth) | (seen.real <= 0)).all(axis=1))
