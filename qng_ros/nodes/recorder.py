"""The recorder's node: a team's topics into a record, thinned so that a large team stays cheap."""

from __future__ import annotations

import math
from contextlib import closing
from pathlib import Path

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from qng_ros.nodes.inbox import Inbox, Letter
from qng_ros.nodes.runtime import SteadyNode, seconds, spin
from qng_ros.record import messages
from qng_ros.record.files import Recording
from qng_ros.record.format import Entry
from qng_ros.team import Team
from qng_ros.team.formation import is_large

_PERIOD = 0.1  # seconds between collections
_REPEAT_PERIOD = 0.5  # seconds; a message that says nothing new is kept this often
_ALL = 64  # a queue this long loses nothing between two collections
_OLDEST = 5.0  # seconds; a greater age means that the computer's clock was set


def run_recorder(team: Team, folder: Path, simulated: bool) -> None:
    """Record until the process is asked to end."""
    node = SteadyNode("recorder", team.ros_name())
    with closing(Recording(folder, team, simulated)) as recording:
        recorder = Recorder(node, team, recording)
        node.get_logger().info(f"recording {len(team.robots)} robots in {recording.path}")
        spin([node], outlast_resets=True)
        recorder.collect()


class Recorder:
    """Keeps every change of the game and of modes, and the latest sample of what streams."""

    def __init__(self, node: Node, team: Team, recording: Recording) -> None:
        self._node = node
        self._recording = recording
        self._kept: dict[str, tuple[float, messages.Values]] = {}
        self._collected_at = -math.inf
        self._lost_time = 0.0  # by which a simulator's clock has been put back, in all

        large = is_large(team)
        self._inbox = inbox = Inbox(node)
        for name in team.names:
            for word in ("angles", "direction", *["reading"] * team.angular):
                inbox.subscribe(team.ros_name(name, word), messages.VECTOR, _ALL)
            for word in ("sighting", "goal") if team.positional else ():
                inbox.subscribe(team.ros_name(name, word), messages.POINT, _ALL)
            for word in ("mode", "command"):
                inbox.subscribe(team.ros_name(name, word), messages.STRING, _ALL)
            inbox.subscribe(team.ros_name(name, "odom"), messages.ODOMETRY, 1)
            if not large:
                inbox.subscribe(team.ros_name(name, "cmd_vel"), messages.TWIST, 1)
        for topic in (team.ros_name("command"), team.ros_name("simulation/command")):
            inbox.subscribe(topic, messages.STRING, _ALL)
        inbox.subscribe(
            team.ros_name("diagnostics"), messages.DIAGNOSTICS, _ALL + 8 * len(team.robots)
        )
        # In wall time, so that saving goes on while a simulator is slow or paused.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_PERIOD * (2 if large else 1), self.collect, clock=steady)

    def collect(self) -> None:
        """Write what has come, in the order in which it came."""
        if seconds(self._node) == 0:  # the simulator's clock has not been heard yet
            return
        on_wall_time = not self._node.get_clock().ros_time_is_active
        self._lost_time += max(0.0, self._collected_at - self._now())
        batch = []
        for letter in self._inbox.collect():
            age = letter.age if on_wall_time and 0 < letter.age < _OLDEST else 0.0
            entry = Entry(self._now() - age, letter.topic, letter.values)
            if self._is_news(entry.time, letter):
                batch.append((entry, letter.kind, letter.data))
        self._collected_at = self._now()
        for entry, kind, data in sorted(batch, key=lambda item: item[0].time):
            self._recording.write(entry, kind, data)
        self._recording.save_if_due()

    def _now(self) -> float:
        return seconds(self._node) + self._lost_time

    def _is_news(self, now: float, letter: Letter) -> bool:
        said = {**letter.values, "stamp": None}
        kept_at, kept = self._kept.get(letter.topic, (-math.inf, None))
        if said == kept and now - kept_at < 0.9 * _REPEAT_PERIOD:
            return False
        self._kept[letter.topic] = now, said
        return True
