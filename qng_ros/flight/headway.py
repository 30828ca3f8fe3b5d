"""Noticing that a robot gets nowhere."""

from __future__ import annotations

import math


class Headway:
    """``stuck_for`` is the seconds since a distance last fell by ``step`` metres."""

    def __init__(self, step: float) -> None:
        self._step = step
        self.restart()

    def restart(self) -> None:
        """Count from the next distance."""
        self.stuck_for, self._nearest = 0.0, math.inf

    def discount(self, metres: float) -> None:
        """Move the mark that the distance must beat, as when the end itself has moved away."""
        self._nearest += metres

    def note(self, elapsed: float, distance: float) -> None:
        """Take the distance that is left."""
        self.stuck_for += elapsed
        if distance < self._nearest - self._step:
            self.stuck_for, self._nearest = 0.0, distance
