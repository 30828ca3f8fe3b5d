"""A robot that has just started listens before it moves.

The vehicle of a dead robot may be anywhere, and subscribing to its odometry takes time.
"""

from __future__ import annotations

import math

from qng_ros.flight.peers import Peers

_PATIENCE = 3.0  # seconds after the last arrival


class Listening:
    """``started`` is when the robot first had odometry."""

    def __init__(self, peers: Peers, index: int, fresh_for: float) -> None:
        self.started = math.inf
        self._peers, self._index, self._fresh_for = peers, index, fresh_for
        self._done = False

    def for_others(self, now: float) -> bool:
        """Whether a vehicle has not been heard since the start, and may yet be."""
        waited = now - max(self.started, self._peers.arrived_at) >= _PATIENCE
        heard = self._peers.last_heard(self._index) > self.started - self._fresh_for
        return not (waited or heard.all())

    def since_start(self, now: float) -> bool:
        """Whether that has been so all along. A latecomer holds up no robot that is under way."""
        self._done = self._done or not self.for_others(now)
        return not self._done
