"""Simulated time that waits for the robots, so that an overloaded machine only slows it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

SLOW = "this machine cannot keep up"

_LEAD = 0.15  # simulated seconds by which it may run ahead of the slowest robot
_GONE = 1.5  # seconds of silence, after which a process is no longer waited for
_START_PATIENCE = 60.0  # seconds for all the robots to appear
_WINDOW = 5.0  # seconds over which the speed is judged
_WORTH_A_WORD = 0.15  # of real time: the least change of speed


class Pacer:
    """Times of the computer's steady clock are called ``wall``.

    Attributes:
        elapsed: simulated seconds since the start.
    """

    def __init__(self, names: Collection[str], step: float, say: Callable[[str], None]) -> None:
        self.elapsed = 0.0
        self._absent, self._step, self._say = set(names), step, say
        self._progress: dict[str, tuple[float, float]] = {}  # by process: heard when, and how far
        self._first_asked = math.inf
        self._mark = math.inf, 0.0  # both times when the window began
        self._told = 1.0  # the speed

    def hear(self, wall: float, names: str, elapsed: float) -> None:
        """Take how far a process has got. ``names`` are those of its robots, between spaces."""
        self._absent.difference_update(names.split())
        self._progress[names] = wall, elapsed

    def advance(self, wall: float) -> bool:
        """Take a step, unless a robot must be waited for. Call it once a step of real time."""
        self._first_asked = min(self._first_asked, wall)
        if self._absent and wall - self._first_asked < _START_PATIENCE:
            return False
        ahead = self.elapsed - max(_LEAD, 1.5 * self._step)
        if late := [heard for heard, reached in self._progress.values() if reached < ahead]:
            if wall - max(late) < _GONE:
                return False
            self._progress = {k: each for k, each in self._progress.items() if each[1] >= ahead}
            self._mark = wall, self.elapsed  # a process has died, which is no overload
        self.elapsed += self._step
        self._judge_speed(wall)
        return True

    def _judge_speed(self, wall: float) -> None:
        since, elapsed = self._mark
        if wall - since >= _WINDOW:
            speed = (self.elapsed - elapsed) / (wall - since)
            if abs(speed - self._told) > _WORTH_A_WORD:
                self._told = speed if speed < 1 - _WORTH_A_WORD else 1.0
                slowed = f"{SLOW}, so the simulation runs at {speed:.0%} of real time"
                self._say(slowed if self._told < 1 else "the simulation keeps real time again")
        if not 0 <= wall - since < _WINDOW:
            self._mark = wall, self.elapsed
