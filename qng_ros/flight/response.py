"""Noticing a vehicle that does not answer its commands: a bad compass, a mirrored axis, a swap.

More feedback would make such a vehicle run away. Its velocity is compared with what a quick and a
slow vehicle would have made of the same commands, at once or after a dead time, and with anything
between.
"""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

import numpy as np

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.vectors import ZERO, length, limited, on_segment
from qng_ros.team.angles import Array

_SMOOTHING = 0.15  # seconds
_WIND_MEMORY = 6.0  # seconds over which the wind is averaged
_FIRST_WIND = 1.5  # seconds in which the extra allowance for an unknown wind falls to 1/e
_MORE_DEAD_TIME = 0.2  # seconds beyond what the settings say
_SPIN_UP = 1.5  # seconds that a vehicle may take to get going, beyond its lag
_GAIN_ERROR = 0.1  # of the commanded speed


class ResponseMonitor:
    """Trips when  |velocity − model − wind| > max_gust + a tenth of the commanded speed."""

    def __init__(self, envelope: Envelope) -> None:
        self._safety, self._max_gust = envelope.safety, envelope.max_gust
        self._dead_time = envelope.braking.reaction + _MORE_DEAD_TIME
        self._slow_speed = envelope.slow / 2
        self._patience = _SPIN_UP + envelope.safety.lag + envelope.braking.reaction
        self._stuck_for = 0.0
        self._wind = self._excess = ZERO
        self._models: deque[tuple[float, Array, Array]] = deque()  # slow and quick, in a dead time
        self._exposed = 0.0  # seconds spent learning the wind

    def restart(self, now: float, velocity: Array, same_wind: bool) -> None:
        """Start from a vehicle that has not been following commands."""
        if not same_wind:
            self._wind, self._exposed = ZERO, 0.0
        self._stuck_for = 0.0
        self._excess, in_air = ZERO, velocity - self._wind
        self._models = deque([(now, in_air, in_air)])

    def stalls(self, elapsed: float, asked: Array, moving: Array) -> bool:
        """Whether it has long made under a quarter of a velocity that no wind can keep it from."""
        stuck = length(asked) > self._slow_speed and moving @ asked < asked @ asked / 4
        self._stuck_for = self._stuck_for + elapsed if stuck else 0.0
        return self._stuck_for > self._patience

    def trips(self, now: float, command: Array, velocity: Array, aloft: bool, held: bool) -> bool:
        """Take the last command and the measured velocity. ``held``: the ground may stop it."""
        then, slow, quick = self._models[-1]
        elapsed, lag = max(now - then, 0.0), self._safety.lag
        change = (command - slow) * -math.expm1(-elapsed / lag)
        slow = slow + limited(change, self._safety.max_acceleration * elapsed)
        quick = quick + (command - quick) * -math.expm1(-3 * elapsed / lag)
        self._models.append((now, slow, quick))
        while now - self._models[0][0] > self._dead_time:
            self._models.popleft()

        in_air = velocity - self._wind
        model = slow
        if length(in_air - slow) > self._max_gust / 3:
            late = (each[2] for each in self._models)
            paths = [command, quick, slow, self._models[0][1]], late
            nearest = (on_segment(in_air, *ends) for each in paths for ends in pairwise(each))
            model = min(nearest, key=lambda each: length(in_air - each))
        if held:
            model = np.clip(in_air, np.minimum(model, 0.0), np.maximum(model, 0.0))
        drift = velocity - model
        excess = drift - on_segment(drift, ZERO, self._wind)  # a wind that drops is no fault
        self._excess = self._excess + (excess - self._excess) * -math.expm1(-elapsed / _SMOOTHING)

        self._exposed += elapsed * aloft
        memory = min(_SMOOTHING + self._exposed, _WIND_MEMORY)
        self._wind = self._wind + (drift - self._wind) * -math.expm1(-elapsed / memory)
        allowed = self._max_gust * (1 + math.exp(-self._exposed / _FIRST_WIND))
        return length(self._excess) > allowed + _GAIN_ERROR * length(slow)
