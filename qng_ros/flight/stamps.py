"""When a message was measured, by stamps from a clock that need not agree with ours."""

from __future__ import annotations

import math

_DRIFT = 0.002  # how much slower than ours a sender's clock may run
_IN_A_ROW = 3  # messages that tell a clock that was set back from messages out of order
_LATE = 0.2  # seconds
_LEARNING = 1.0  # seconds for which both clocks must run before their offset is known
_RELEARNING = 0.3  # the same, after the stamps have leapt forward
_FORGETTING = 0.01  # seconds a second, at which the known offset follows a smaller one


class SenderClock:
    """Takes a sender's promptest message to have had no delay.

    Our own clock may lag, as a simulator's does, which makes a message seem too prompt. So a later
    message is late only if it is so by the offset that has long been known. Stamps that leap
    forward may be a clock that was set, so the offset is then learnt anew.

    Attributes:
        hidden: seconds by which the newest message may be later than it seems. A clock that is set
            hides any delay up to the age of the last news.
    """

    def __init__(self) -> None:
        self.hidden = 0.0
        self._newest = self._heard_at = self._measured_at = -math.inf  # of the last news
        self._age = 0.0  # of the last news, when the stamps fell behind
        self._offset = self._known = math.inf  # our time less the sender's
        self._elapsed = math.inf  # between the last two stamps
        self._learnt_for = 0.0
        self._behind: list[float] = []  # rising stamps in a row that are older than the newest

    @property
    def learnt(self) -> bool:
        """Whether a message that is later than the others now counts as late."""
        return self._learnt_for >= _LEARNING

    def measured_at(self, stamp: float, now: float) -> float | None:
        """That time on our clock, or None for a stamp that is no news."""
        self.hidden = 0.0
        if not stamp:
            return now
        age = now - self._measured_at
        if stamp <= self._newest:
            rising = self._behind and self._behind[-1] < stamp
            self._behind = [*self._behind, stamp] if rising else [stamp]
            self._age = self._age if rising else age
            if len(self._behind) < _IN_A_ROW:
                return None
            self.hidden = self._age
            self._newest, self._offset, self._known = stamp, now - stamp, now - stamp
        elapsed, offset = stamp - self._newest, now - stamp
        if self._known < math.inf and offset < self._offset - _LATE:
            self.hidden = min(self._offset - offset, age)
            if elapsed > self._elapsed + _LATE:
                self._learnt_for = _LEARNING - _RELEARNING
        elif self._offset + _LATE < offset <= self._known + _LATE:
            self._offset = offset
        self._offset = min(self._offset + _DRIFT * elapsed, offset)
        self._learn(elapsed, max(now - self._heard_at, 0.0))
        self._newest, self._heard_at, self._behind = stamp, now, []
        self._measured_at = stamp + self._offset
        return self._measured_at

    def _learn(self, elapsed: float, our_elapsed: float) -> None:
        self._elapsed = elapsed
        if self.learnt:
            self._known = max(self._offset, self._known - _FORGETTING * min(elapsed, 1.0))
        else:
            self._learnt_for += min(elapsed, our_elapsed, _LATE)
            self._known = self._offset if self.learnt else self._known
