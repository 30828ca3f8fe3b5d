"""When a robot speaks: at once with news, quickly when asked, and otherwise at a slow beat."""

from __future__ import annotations

import math

from qng_ros.protocol.timing import Timing

_URGENT_ANSWERS = 4


class Voice:
    """Paces one robot's messages. News of a round aside, no two come within ``timing.quick``."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self._view_at = self._action_at = -math.inf
        self._news = False
        self._answers = 0  # still owed

    def announce(self) -> None:
        """The view has changed."""
        self._news = True

    def answer(self, urgent: bool) -> None:
        """A neighbour has called. If it is about to give the link up, one answer is too few."""
        self._answers = max(self._answers, _URGENT_ANSWERS if urgent else 1)

    def view_due(self, now: float, urgent: bool, waited: float) -> bool:
        """Whether to send a view, with a link to save or after waiting so long for a neighbour.

        A long wait is more likely a slow computer than a lost message, so calls thin out.
        """
        timing = self._timing
        if self._news or self._answers or urgent:
            pause = timing.quick
        elif waited > 0:
            pause = min(max(timing.quick, waited / 2), timing.beat)
        else:
            pause = timing.beat
        return self._has_passed(pause, self._view_at, now)

    def action_due(self, now: float, idle: bool) -> bool:
        """Whether the action should be repeated along with the view."""
        pause = self._timing.beat * (2 if idle else 1)
        return self._answers > 0 or self._has_passed(pause, self._action_at, now)

    def spoke(self, now: float, with_action: bool) -> None:
        """Note what went out."""
        self._view_at, self._news = now, False
        if with_action:
            self._action_at, self._answers = now, max(self._answers - 1, 0)

    def _has_passed(self, pause: float, since: float, now: float) -> bool:
        return now - since > pause - self._timing.quick / 4  # timers are not exact
