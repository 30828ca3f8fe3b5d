"""When a robot speaks: at once with news, quickly when asked, and otherwise at a slow beat."""

from __future__ import annotations

import math

from qng_ros.protocol.timing import Timing

_ANSWERS = 3  # a call is answered this many times, since it shows that messages are being lost


class Voice:
    """Paces one robot's messages. News of a round aside, no two come within ``timing.quick``."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self._spoke_at = -math.inf
        self._owed = 0
        self._rested = False  # whether the last view went without its action

    def announce(self) -> None:
        """There is news for the neighbours."""
        self._owed = max(self._owed, 1)

    def answer(self) -> None:
        """A neighbour has called."""
        self._owed = _ANSWERS

    def due(self, now: float, overdue: bool, waited: float) -> bool:
        """Whether to speak, given that a neighbour is ``overdue`` or has been ``waited`` for.

        A long wait is more likely a slow computer than a lost message, so calls thin out.
        """
        timing = self._timing
        if self._owed or overdue:
            pause = timing.quick
        elif waited > 0:
            pause = min(max(timing.quick, waited / 2), timing.beat)
        else:
            pause = timing.beat
        return now - self._spoke_at > pause - timing.quick / 4  # timers are not exact

    def speak(self, now: float, idle: bool) -> bool:
        """Note that a view goes out, and say whether the action should go with it."""
        self._rested = idle and not self._owed and not self._rested
        self._owed = max(self._owed - 1, 0)
        self._spoke_at = now
        return not self._rested
