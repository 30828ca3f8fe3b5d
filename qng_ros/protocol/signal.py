"""A robot's private signal: its first reading or, with fresh readings, the mean of them all.

The central estimate is linear in the readings, so a game on each robot's own mean gives the
estimate from everyone's readings. Nothing is carried from one game into the next. No reading can
therefore be counted twice, however groups split, meet and restart.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from qng_ros.errors import QngError
from qng_ros.team.angles import Array, to_angles, wrap
from qng_ros.team.sections.protocol import ProtocolSettings

_RECOGNISED = 64  # this many recent readings are known again if they are repeated
_SLACK = 0.7  # a level is kept until the count falls to this share of it, so that it does not flap


class ReadingError(QngError, ValueError):
    """A reading that gives no direction."""


def angles_of_reading(vector: ArrayLike) -> Array:
    """The (heading, take-off angle) of a sensor's vector, of any length but zero."""
    reading = np.asarray(vector, dtype=float)
    size = np.abs(reading).max()
    if not 0 < size < math.inf:
        shown = ", ".join(f"{value:g}" for value in reading)
        cause = "zero" if size == 0 else "not finite"
        raise ReadingError(f"refused the reading ({shown}): it is {cause}, so it points nowhere")
    return to_angles(reading / size)


class Signal:
    """The readings so far, as one pair of angles."""

    def __init__(self, settings: ProtocolSettings) -> None:
        self.angles: Array | None = None
        self.taken = 0  # readings, ever
        self._settings = settings
        self._worth = 0.0  # readings, each counted at its present weight
        self._worth_at = 0.0
        self._recent: deque[tuple[float, ...]] = deque(maxlen=_RECOGNISED)

    def add(self, angles: Array, now: float) -> None:
        """Take a reading, unless it is a repetition or only the first is wanted."""
        if tuple(angles) in self._recent or (self.taken and not self._settings.fresh_readings):
            return
        self._recent.append(tuple(angles))
        self.taken += 1
        self._worth, self._worth_at = self._worth_now(now) + 1, now
        mean = angles if self.angles is None else self.angles
        mean = mean + wrap(angles - mean) / self._worth
        self.angles = np.array([wrap(mean[0]), mean[1]])

    def level(self, declared: int, now: float) -> int:
        """How many readings the signal is worth, as a power of two, given the level so far.

        Such coarse steps keep new plans rare, and cost little accuracy.
        """
        worth = max(self._worth_now(now), 1.0)
        if _SLACK * 2**declared <= worth < 2 ** (declared + 1):
            return declared
        return int(math.log2(worth))

    def _worth_now(self, now: float) -> float:
        memory = self._settings.reading_memory
        return self._worth * (math.exp((self._worth_at - now) / memory) if memory else 1.0)
