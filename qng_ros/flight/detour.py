"""The way round a vehicle that is in the way. It only bends the wanted velocity: safety follows.

A robot goes round, since one that is above another may have to land blind. It goes over or under
only when vehicles that stand still have trapped it.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.claims import room_at
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.headway import Headway
from qng_ros.flight.peers import Surroundings
from qng_ros.flight.separation import Barriers
from qng_ros.flight.vectors import LEVEL, UP, ZERO, length, level
from qng_ros.team.angles import Array

if TYPE_CHECKING:
    from qng_ros.flight.safety import Intent

_LONG_STILL = 3.0  # seconds
_TRAPPED = 3.0  # seconds in which a robot that is giving way gets nowhere
_UNBROKEN = 1.0  # seconds of free flight, after which it is blocked anew
_BIAS = 0.3  # how strongly a robot prefers its usual way round to the side that it leans to


class Detour:
    """One robot's choice of the way round."""

    def __init__(self, envelope: Envelope, count: int, planar: bool) -> None:
        self._envelope, self._planar = envelope, planar
        self._moved_at = np.full(count, -np.inf)
        self._all = np.ones(count, dtype=bool)
        self._headway = Headway(envelope.slow * _TRAPPED)
        self._blocked = -math.inf, ZERO  # when and where it last was
        self._crossing = False  # going over or under

    def columns(
        self, now: float, position: Array, around: Surroundings, travelling: bool
    ) -> NDArray[np.bool_]:
        """The vehicles not to pass over or under."""
        moving = (around.velocities**2).sum(axis=1) > self._envelope.slow**2
        self._moved_at[moving & around.tracked] = now
        self._crossing &= travelling
        if not self._crossing:
            return self._all if travelling else ~self._all
        lively: NDArray[np.bool_] = now - self._moved_at < _LONG_STILL
        standing = around._replace(tracked=around.tracked & ~lively).obstacles()
        self._crossing = room_at(level(position), standing) < 1.5 * self._envelope.clearance
        return lively

    def round(
        self,
        now: float,
        position: Array,
        wanted: Array,
        intent: Intent,
        barriers: Barriers,
        row: int,
    ) -> Array:
        """The velocity to ask for, given the barrier that the wanted one breaks the most."""
        envelope, normal, speed = self._envelope, barriers.normals[row], length(wanted)
        standing = now - self._moved_at[barriers.owners[row]] >= _LONG_STILL
        on_spot = intent.spot is not None and (
            length(barriers.centres[row] - intent.spot)
            < envelope.clearance + envelope.safety.margin
        )
        if on_spot and now - self._moved_at[barriers.owners[row]] > envelope.fresh_for:
            return wanted  # a way round would lead in circles
        if intent.travelling and self._trapped(now, position, intent.aim * LEVEL):
            self._crossing = True
        climb = UP if self._crossing and standing and not self._planar else ZERO
        broken = barriers.normals @ wanted > barriers.bounds
        if exits := [way for each, way in barriers.exits.items() if broken[each]]:
            return sum(exits, climb * speed)

        right = np.array([normal[1], -normal[0], 0.0])
        if length(right) < 0.05:  # straight above or below: the two go opposite ways
            right = np.array([math.copysign(1.0, normal[2]), 0.0, 0.0])
        side = wanted * LEVEL + right * (_BIAS * speed)
        side = side - normal * (float(side @ normal) / max(float(normal @ normal), 1e-12))
        excess = float(normal @ wanted - barriers.bounds[row])
        return wanted + (side / max(length(side), 1e-9) + climb) * min(excess, speed)

    def _trapped(self, now: float, position: Array, aim: Array) -> bool:
        (then, there), self._blocked = self._blocked, (now, position)
        if now - then >= _UNBROKEN or not aim.any():
            self._headway.restart()
        else:  # an aim has no end to measure from, so the mark moves by the way made along it
            self._headway.discount(float((position - there) @ aim) / length(aim))
        self._headway.note(now - then, 0.0)
        return self._headway.stuck_for > _TRAPPED
