"""Which of a robot's claims a majority of the team is known to hold."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.messages import RobotState

_LEAP = 1000  # milliseconds
_LONGEST_WAIT = 1.0  # seconds for which a vote waits for the claims that it names


class TeamClock:
    """Milliseconds since the oldest robot started: each robot catches up with any stamp it hears.

    The stamps put states and commands in order, with no need for the computers' clocks to agree.
    """

    def __init__(self) -> None:
        self.leapt = 0  # the sum of its large steps forward
        self._now = math.inf
        self._time = 1.0

    def read(self, now: float) -> int:
        """The stamp for a moment on this computer's clock. It never runs backwards."""
        if not self._now - 1 < now <= self._now:
            self._time += 1000 * max(now - self._now, 0.0)
            self._now = now
        return int(self._time)

    def catch_up(self, now: float, stamp: int) -> None:
        """Step forward to a stamp, if that is ahead."""
        if (behind := stamp - self.read(now)) > 0:
            self._time = float(stamp)
            self.leapt += behind if behind > _LEAP else 0


class Acknowledgements:
    """Row i of each table holds the stamps of the claims that robot i has acknowledged.

    A row counts as a vote only once we hold every claim in it. Any two majorities share a robot.
    So of two robots whose claims a majority holds, at least one holds the other's claim.
    """

    def __init__(self, count: int, beacon_wait: float = 0.0) -> None:
        self.held = np.zeros(count, dtype=np.int64)  # the stamp of each robot's newest claim
        self._longest_wait = 1000 * (_LONGEST_WAIT + 2 * beacon_wait)
        self.latest = np.zeros((count, count), dtype=np.int64)
        self._waiting = self.latest.copy()
        self._votes = self.latest.copy()
        self._recovering: set[int] = set()  # robots that have no vote

    def hear(self, state: RobotState) -> None:
        """Take a robot's newest state."""
        sender = state.sender
        self.held[sender] = state.claimed
        (self._recovering.add if state.recovering else self._recovering.discard)(sender)
        self.latest[sender] = state.acknowledged
        self.latest[sender, sender] = state.claimed
        if state.claimed - self._waiting[sender, sender] > self._longest_wait:
            self._waiting[sender] = self.latest[sender]

    def agreed(self, robot: int, voters: NDArray[np.bool_], dead: Mapping[int, int]) -> int:
        """A robot's newest stamp that most voters hold. Of two halves, the first voter's wins.

        All the living will do as well. ``dead`` gives the stamp until which each other is known
        to have been silent.
        """
        if (self.latest <= self.held).all():
            self._votes[:] = self._waiting[:] = self.latest
        else:
            for rows in (self._waiting, self.latest):
                whole = (rows <= self.held).all(axis=1)
                self._votes[whole], self._waiting[whole] = rows[whole], self.latest[whole]
        self._votes[robot, robot] = self.held[robot]
        votes = {k: int(self._votes[k, robot]) for k in voters.nonzero()[0].tolist()}
        valid = [0 if k in self._recovering else vote for k, vote in votes.items()]
        newest, half = sorted(valid, reverse=True), len(valid) // 2
        most = (
            newest[half] if len(valid) % 2 else max(newest[half], min(newest[half - 1], valid[0]))
        )
        return max(most, min(dead.get(k, vote) for k, vote in votes.items()))

    def recovered(
        self, robot: int, since: int, voters: NDArray[np.bool_], dead: Collection[int]
    ) -> bool:
        """Whether a restarted robot again holds all that it may have voted for.

        It does once it has votes, newer than a stamp, from someone else in every majority. Those
        that have restarted too remember nothing, and help only to make up all the living.
        """
        others = set(voters.nonzero()[0].tolist()) - {robot}
        heard = {k for k in others if self._votes[k, k] > since}
        return 2 * len(heard - self._recovering) > len(others) + 1 or others <= {*heard, *dead}
