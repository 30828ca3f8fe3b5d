"""A node that only listens, so that the demo can tell what the team is doing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from geometry_msgs.msg import Vector3Stamped

from qng_ros.nodes import topics
from qng_ros.nodes.health import HealthBoard
from qng_ros.nodes.runtime import SteadyNode
from qng_ros.protocol.messages import MessageError, read_action
from qng_ros.team import Team


class Spectator(SteadyNode):
    """Passes each action to ``hear(robot, game, round, x)``, and keeps the health reports."""

    def __init__(self, team: Team, hear: Callable[[str, str, int, float], None]) -> None:
        super().__init__("spectator", team.ros_name())
        self._hear, self._states = hear, len(team.goal)
        self.reports = HealthBoard(self, team).reports
        self._topics = {name: team.ros_name(name, "angles") for name in team.names}
        for name, topic in self._topics.items():
            self.create_subscription(Vector3Stamped, topic, partial(self._pass, name), topics.INPUT)

    def has_found_all(self) -> bool:
        """Whether it has discovered every robot. An action that is sent sooner is lost to it."""
        return all(map(self.count_publishers, self._topics.values()))

    def _pass(self, name: str, message: Vector3Stamped) -> None:
        with suppress(MessageError):
            vector = topics.read_xyz(message.vector).tolist()
            turn, values = read_action(message.header.frame_id, vector, self._states)
            self._hear(name, *turn, values[0])
