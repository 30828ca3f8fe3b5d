"""Take-off and landing: where there is room for them, and when they are over."""

from __future__ import annotations

import itertools
import math

import numpy as np

from qng_ros.flight.claims import room_at
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.peers import Surroundings
from qng_ros.flight.vectors import in_space, length, level
from qng_ros.team.angles import Array

AIRBORNE = 0.3  # metres above the ground
NEAR_GROUND = 0.15  # metres from the height that it took off from

_NEAR_HEIGHT = 0.3  # metres
_SETTLED = 0.06  # metres from the reference point
_SETTLING_TIME = 3.0  # seconds without coming nearer; in rough air it may never be that near
_NEARER = 0.75
_CLOSE = 0.3  # metres, within which coming nearer is no reason to wait
_PATIENCE_NEAR = 0.5  # seconds
_PATIENCE_ELSEWHERE = 3.0  # seconds; the ground need not be level
_SINKING = 0.2  # of the descent speed
_SCATTER = 2.0  # times the odometry's noise, by which a height must change to have moved
_LONGEST_GAP = 0.5  # seconds between checks; in a longer one the vehicle was not told to descend
_RINGS, _BEARINGS = 24, 16  # of the spots that are tried


class Arrival:
    """A take-off is over when the vehicle has settled, so that the flight starts true."""

    def __init__(self) -> None:
        self._best = -math.inf, math.inf  # when it last came clearly nearer, and how near

    def check(self, now: float, error: Array) -> bool:
        """Whether it is there, given the vector from the vehicle to its spot in the air."""
        distance = length(error)
        if abs(error[2]) > _NEAR_HEIGHT or _CLOSE < distance < _NEARER * self._best[1]:
            self._best = now, distance
        return distance < _SETTLED or now - self._best[0] > _SETTLING_TIME


class Touchdown:
    """A vehicle with no autopilot has landed when it stops descending where the ground may be."""

    def __init__(self, descent_speed: float, tolerance: float) -> None:
        self.stalled = False  # it has stopped descending higher than that
        self.happened = False  # ever
        self._descent_speed, self._tolerance = descent_speed, tolerance
        self._mark = -math.inf, math.inf  # the time and height of its last movement
        self._highest = math.inf  # while it stands still, so that noise cannot pass for the ground
        self._checked_at = -math.inf

    def check(
        self, now: float, measured_at: float, height: float, pressing: bool, noise: float = 0.0
    ) -> bool:
        """Whether it is down. ``pressing`` says that nothing else has kept it from descending."""
        since, marked = self._mark
        watched, self._checked_at = now - self._checked_at < _LONGEST_GAP, now
        patience = max(_PATIENCE_NEAR, _SCATTER * noise / (_SINKING * self._descent_speed))
        moved = abs(height - marked) > _SINKING * self._descent_speed * patience
        if moved or not (pressing and watched):
            since, _ = self._mark = now, height
        seen_for = measured_at - since
        settled = seen_for > max(_PATIENCE_NEAR, patience / 2)
        self._highest = max(self._highest, height) if settled else height
        still = seen_for >= max(patience, 0.0 if abs(height) < NEAR_GROUND else _PATIENCE_ELSEWHERE)
        self.stalled = still and self._highest > self._tolerance
        self.happened |= (down := still and not self.stalled)
        return down


def clear_spot(envelope: Envelope, around: Surroundings, spot: Array) -> Array | None:
    """If a spot is too near another vehicle or a claim, the nearest free one inside the fence.

    One that the robot can fly straight to comes first. Failing that, half the margin will do here.
    """
    taken = around.obstacles()

    def reachable(point: complex) -> bool:
        field = envelope.field
        return envelope.admits(point) and (field is None or field.sees(level(spot), point))

    clearance, margin = envelope.clearance, envelope.safety.margin
    if (here := room_at(level(spot), taken)) >= clearance:
        return None
    bearings = np.exp(1j * math.tau * np.arange(_BEARINGS) / _BEARINGS).tolist()
    barred, roundabout = set[complex](), None
    for ring, bearing in itertools.product(range(1, _RINGS + 1), bearings):
        free = spot + in_space(bearing * ring * clearance / 4)
        if (there := room_at(level(free), taken)) < here - margin:
            barred.add(bearing)
        elif there > clearance + margin and reachable(level(free)):
            if bearing not in barred:
                return free
            roundabout = free if roundabout is None else roundabout
    return None if here > clearance - margin / 2 else roundabout
