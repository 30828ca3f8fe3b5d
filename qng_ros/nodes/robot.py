"""A robot's node. It carries messages between topics and a `Robot`, and decides nothing."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, TwistStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger

from qng_ros.flight.modes import Command
from qng_ros.flight.odometry import OdometrySample
from qng_ros.flight.vectors import rotated
from qng_ros.nodes import topics
from qng_ros.nodes.health import HealthPublisher
from qng_ros.nodes.runtime import SteadyNode, seconds, spin
from qng_ros.nodes.sensor import SensorTopics, TfListener
from qng_ros.operator.delivery import stop_in
from qng_ros.protocol.messages import BOOT_BITS, write_action
from qng_ros.robot.commands import Source
from qng_ros.robot.planning import Planner, make_planner
from qng_ros.robot.robot import Outgoing, Robot
from qng_ros.robot.traffic import Traffic
from qng_ros.team import Team
from qng_ros.team.formation import is_large

_LISTEN_PERIOD = 0.1  # seconds between looks at whose topics are wanted
_PROGRESS_PERIOD = 0.3  # seconds
_FROM_SERVICE = "(service)"  # ends the copy of a service call on the robot's command topic
_OUTPUTS = {
    "view": String,
    "angles": Vector3Stamped,
    "direction": Vector3Stamped,
    "cmd_vel": TwistStamped,
    "mode": String,
    "formation": String,
    "command": String,
}


def run_robots(
    team: Team, names: Sequence[str], gains: Path | None, autostart: bool, tf: bool
) -> None:
    """Run a node for each name until the process is asked to end.

    They share their plans, their timers, and one subscription to each topic that all of them need.
    """
    with closing(make_planner(team, names, gains)) as planner:
        lean = len(names) > 1 or is_large(team)
        first = SteadyNode("robot", team.ros_name(names[0]), lean=lean)
        nodes = [
            first,
            *(SteadyNode("robot", team.ros_name(name), clock_of=first) for name in names[1:]),
        ]
        traffic, transforms = Traffic(team), TfListener.if_installed(first)
        beacons = first.create_publisher(String, team.ros_name("beacons"), topics.OUTPUT)
        robots = [
            RobotTopics(node, team, name, planner, traffic, transforms, beacons, autostart)
            for node, name in zip(nodes, names, strict=True)
        ]
        SharedTopics(first, team, traffic, robots, autostart)
        if tf:
            from qng_ros.nodes.transforms import broadcast_pose

            for node, name in zip(nodes, names, strict=True):
                broadcast_pose(node, name)
        spin(nodes)


class Subscriptions:
    """One topic of whichever robots are wanted. ``hear`` takes an index and a message."""

    def __init__(
        self,
        node: Node,
        team: Team,
        word: str,
        kind: type,
        hear: Callable[..., None],
        quality: Any = topics.INPUT,
    ) -> None:
        self._node, self._team, self._word = node, team, word
        self._kind, self._hear, self._quality = kind, hear, quality
        self._open: dict[int, Any] = {}

    def keep(self, wanted: set[int]) -> None:
        """Listen to these robots, and to no others."""
        for index in wanted - self._open.keys():
            topic = self._team.ros_name(self._team.names[index], self._word)
            hear = partial(self._hear, index)
            self._open[index] = self._node.create_subscription(
                self._kind, topic, hear, self._quality
            )
        for index in self._open.keys() - wanted:
            self._node.destroy_subscription(self._open.pop(index))


class RobotTopics:
    """One robot's own publishers, subscriptions and services."""

    def __init__(
        self,
        node: SteadyNode,
        team: Team,
        name: str,
        planner: Planner,
        traffic: Traffic,
        transforms: TfListener | None,
        beacons: Any,
        autostart: bool,
    ) -> None:
        self._node, self.name, index = node, name, team.index(name)
        self._beacons = beacons
        plan = partial(planner.gains, index)
        robot = Robot(team, index, secrets.randbits(BOOT_BITS), plan, node.say, traffic, autostart)
        self._robot = robot
        own = partial(team.ros_name, name)
        self._out = {
            word: node.create_publisher(kind, own(word), topics.OUTPUT)
            for word, kind in _OUTPUTS.items()
        }
        if team.positional:
            self._out["goal"] = node.create_publisher(PointStamped, own("goal"), topics.OUTPUT)
        self._twist = TwistStamped()
        self._twist.header.frame_id = topics.FRAME

        listen = node.create_subscription
        self._neighbours = [
            Subscriptions(node, team, "view", String, self._hear_view),
            Subscriptions(node, team, "angles", Vector3Stamped, self._hear_angles),
        ]
        self._listen()
        self.sensors: dict[int, SensorTopics] = {}  # its own, if it listens to one
        if team.robots[index].sensor and team.robots[index].reading is None:
            self.sensors[index] = SensorTopics(node, robot.playing, transforms)
        listen(DiagnosticStatus, own("vehicle"), self._hear_vehicle, topics.LATEST)
        listen(String, own("command"), partial(self.hear_command, Source.BY_NAME), topics.COMMAND)
        for command in Command:
            node.create_service(Trigger, f"~/{command.value}", partial(self._serve, command.value))

        period = 1.0 if is_large(team) else 0.5
        self._health = HealthPublisher(node, team, name, period=period)
        self.duties = [
            (robot.game_period, self._play),
            (robot.flight_period, self._fly),
            (period / (2 if is_large(team) else 4), self._report),
        ]

    def hear_command(self, source: Source, message: String) -> None:
        """Pass on a command. Not the copy of a service call, which could undo a later command."""
        if not message.data.endswith(_FROM_SERVICE):
            self._robot.command(seconds(self._node), message.data, source)

    def _play(self, now: float) -> None:
        self._publish(now, self._robot.play(now))
        if self._robot.team.repairs:
            self._listen()

    def _fly(self, now: float) -> None:
        self._publish(now, self._robot.fly(now))

    def _report(self, now: float) -> None:
        self._health.offer(self._robot.health(now))

    def _listen(self) -> None:
        for subscriptions in self._neighbours:
            subscriptions.keep(set(self._robot.playing.player.links))

    def _serve(self, word: str, _: Trigger.Request, answer: Trigger.Response) -> Trigger.Response:
        now = seconds(self._node)
        refusal = self._robot.command(now, word, Source.BY_NAME)
        if not refusal:  # a bridge arms only for a command that it hears itself
            self._out["command"].publish(String(data=f"{word} {self.name} {_FROM_SERVICE}"))
        answer.success = not refusal
        answer.message = refusal or self._robot.health(now).values["mode"]
        return answer

    def _hear_view(self, neighbour: int, message: String) -> None:
        now = seconds(self._node)
        self._publish(now, self._robot.hear_view(now, neighbour, message.data))

    def _hear_angles(self, neighbour: int, message: Vector3Stamped) -> None:
        game, vector = message.header.frame_id, message.vector
        now, values = seconds(self._node), (vector.x, vector.y, vector.z)
        self._publish(now, self._robot.hear_angles(now, neighbour, game, values))

    def _hear_vehicle(self, message: DiagnosticStatus) -> None:
        if news := topics.read_vehicle(message):
            self._robot.hear_vehicle(seconds(self._node), *news)

    def _publish(self, now: float, outgoing: Outgoing) -> None:
        out = self._out
        if outgoing.view is not None:
            out["view"].publish(String(data=outgoing.view))
        if outgoing.angles is not None:
            frame, vector = write_action(outgoing.angles)
            out["angles"].publish(topics.vector_message(vector, now, frame))
        if outgoing.goal is not None:
            out["goal"].publish(topics.point_message(outgoing.goal, now))
        if outgoing.direction is not None:
            out["direction"].publish(topics.vector_message(outgoing.direction, now))
        if outgoing.cmd_vel is not None:
            self._twist.header.stamp = topics.to_stamp(now)
            topics.write_xyz(self._twist.twist.linear, outgoing.cmd_vel.tolist())
            out["cmd_vel"].publish(self._twist)
        if outgoing.mode is not None:
            out["mode"].publish(String(data=outgoing.mode.value))
        if outgoing.formation is not None and out["formation"].get_subscription_count():
            out["formation"].publish(String(data=outgoing.formation()))
        for text in outgoing.beacons:
            self._beacons.publish(String(data=text))


class SharedTopics:
    """The timers, the team's topics, and whichever ``odom`` and ``formation`` are wanted now."""

    def __init__(
        self, node: Node, team: Team, traffic: Traffic, robots: list[RobotTopics], autostart: bool
    ) -> None:
        self._node, self._traffic, self._robots = node, traffic, robots
        self._sensors = {k: sensor for robot in robots for k, sensor in robot.sensors.items()}
        self._odometry = Subscriptions(
            node, team, "odom", Odometry, self._hear_odometry, topics.LATEST
        )
        self._formation = Subscriptions(node, team, "formation", String, self._hear_state)
        depth = 2 * len(team.robots) + 10  # the whole team may have news at once
        quality = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        hear = partial(self._hear_state, None)
        node.create_subscription(String, team.ros_name("beacons"), hear, quality)
        sources = {team.ros_name("command"): Source.TEAM}
        if autostart:
            sources[team.ros_name("simulation/command")] = Source.AUTOMATIC
        for topic, source in sources.items():
            hear = partial(self._hear_command, source)
            node.create_subscription(String, topic, hear, topics.COMMAND)
        # After a lost packet, a reliable subscription holds every later message back until that
        # one has been sent again, which takes seconds. Hold and land must not wait for that.
        node.create_subscription(String, team.ros_name("command"), self._hear_stop, topics.INPUT)
        self._listen(seconds(node))
        duties = defaultdict[float, list[Callable[[float], None]]](list)
        for period, duty in (each for robot in robots for each in robot.duties):
            duties[period].append(duty)
        duties[_LISTEN_PERIOD].append(self._listen)
        if node.get_clock().ros_time_is_active:
            report = _progress_reporter(node, team, [robot.name for robot in robots])
            duties[1 / team.flight.rate].append(report)
        for period, calls in duties.items():
            node.create_timer(period, partial(_call_each, node, calls))

    def _listen(self, now: float) -> None:
        odometry, formation = self._traffic.wanted(now)
        self._odometry.keep(odometry)
        self._formation.keep(formation)

    def _hear_command(self, source: Source, message: String) -> None:
        for robot in self._robots:
            robot.hear_command(source, message)

    def _hear_stop(self, message: String) -> None:
        if stop_in(message.data):
            self._hear_command(Source.TEAM, message)

    def _hear_odometry(self, index: int, message: Odometry) -> None:
        # Until a simulator's clock is heard it reads zero, and all later odometry would seem late.
        if now := seconds(self._node):
            self._traffic.hear_odometry(now, index, read_odometry(message))
            if sensor := self._sensors.get(index):
                sensor.hear_odometry(now, message)

    def _hear_state(self, _: int | None, message: String) -> None:
        if now := seconds(self._node):
            self._traffic.hear_state(now, message.data)


def _call_each(node: Node, calls: Sequence[Callable[[float], None]]) -> None:
    for call in calls:
        call(seconds(node))


def _progress_reporter(node: Node, team: Team, names: Sequence[str]) -> Callable[[float], None]:
    """Tells a simulator how far these robots have got: when called, and while its clock stands."""
    publisher = node.create_publisher(Header, team.ros_name(topics.PROGRESS), topics.OUTPUT)
    message = Header(frame_id=" ".join(names))

    def report(now: float) -> None:
        message.stamp = topics.to_stamp(now)
        publisher.publish(message)

    steady = Clock(clock_type=ClockType.STEADY_TIME)
    node.create_timer(_PROGRESS_PERIOD, lambda: report(seconds(node)), clock=steady)
    return report


def read_odometry(message: Odometry) -> OdometrySample:
    """The message's values, with the twist turned from ``child_frame_id`` into the pose's frame."""
    pose, twist = message.pose.pose, topics.read_xyz(message.twist.twist.linear)
    if message.child_frame_id != topics.FRAME:
        turn = pose.orientation
        twist = rotated((turn.x, turn.y, turn.z, turn.w), twist)
    stamp, frame = topics.from_stamp(message.header.stamp), message.header.frame_id
    return OdometrySample(stamp, topics.read_xyz(pose.position), twist, frame)
