"""The built-in simulator's node: readings, and vehicles behind the topics of real ones."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

from geometry_msgs.msg import PointStamped, TwistStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Header

from qng_ros.nodes import topics
from qng_ros.nodes.runtime import SteadyNode, seconds, spin
from qng_ros.simulation.pacing import Pacer
from qng_ros.simulation.sensors import as_sensed, latest_draw
from qng_ros.simulation.vehicles import SimulatedVehicles
from qng_ros.team import Team

_REPEAT_PERIOD = 0.5  # seconds between repeats of a reading
_LONGEST_PAUSE = 0.25  # seconds; a simulator that was starved for longer loses the time


def run_simulator(team: Team, readings_only: bool, keeps_time: bool) -> None:
    """Simulate until the process is asked to end."""
    node = SteadyNode("simulator", team.ros_name())
    parts: list[Sensors | Vehicles] = [Sensors(node, team)]
    if not readings_only:
        parts.append(Vehicles(node, team))
    if keeps_time:
        SimulatedClock(node, team, parts)
    else:
        for part in parts:
            node.create_timer(part.period, partial(_step_now, node, part.step))
    what = "readings" if readings_only else "vehicles and readings"
    node.get_logger().info(f"simulating the {what} of {len(team.robots)} robots")
    spin([node])


def _step_now(node: Node, step: Callable[[float], None]) -> None:
    step(seconds(node))


class SimulatedClock:
    """Publishes ``/clock``, from the time of day on, no faster than the robots follow it."""

    def __init__(self, node: Node, team: Team, parts: Sequence[Sensors | Vehicles]) -> None:
        self._step = min(1 / team.flight.rate, *(part.period for part in parts))
        self._pacer = Pacer(team.names, self._step, node.get_logger().warning)
        self._due = dict.fromkeys(parts, 1.5 * self._step)  # first, the robots learn the time
        self._start = 0.0
        self._clock = node.create_publisher(ClockMessage, "/clock", topics.OUTPUT)
        quality = QoSProfile(depth=len(team.robots), reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(Header, team.ros_name(topics.PROGRESS), self._hear, quality)
        node.create_timer(self._step, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _hear(self, message: Header) -> None:
        reached = topics.from_stamp(message.stamp) - self._start
        self._pacer.hear(time.monotonic(), message.frame_id, reached if self._start else 0.0)

    def _tick(self) -> None:
        if self._pacer.advance(time.monotonic()):
            self._start, elapsed = self._start or float(int(time.time())), self._pacer.elapsed
            for part, due in self._due.items():
                if elapsed > due:
                    self._due[part] += part.period
                    part.step(self._start + elapsed)
        if self._start:  # also while it waits, for a process that has only just started
            stamp = topics.to_stamp(self._pacer.elapsed)
            stamp.sec += int(self._start)  # as one float, the steps would be uneven
            self._clock.publish(ClockMessage(clock=stamp))


class Sensors:
    """Publishes each ``reading`` or ``sighting``. A repeat keeps its stamp, and so counts once."""

    def __init__(self, node: Node, team: Team) -> None:
        self._team = team
        self._start: float | None = None
        word, kind = topics.sensor_topic(team)
        self._publishers = {
            index: node.create_publisher(kind, team.ros_name(robot.name, word), topics.OUTPUT)
            for index, robot in enumerate(team.robots)
            if robot.sensor and robot.reading is None
        }
        self._drawn_at: float | None = None
        self._messages: dict[int, Vector3Stamped | PointStamped] = {}
        period = team.simulation.reading_period
        self.period = min(_REPEAT_PERIOD, period / 2 if period else 1.0)

    def step(self, now: float) -> None:
        """Call it every ``period``."""
        if self._start is None or now < self._start:
            self._start = now
        drawn_at, readings = latest_draw(self._team, now - self._start)
        if drawn_at != self._drawn_at:
            self._drawn_at = drawn_at
            make = topics.point_message if self._team.positional else topics.vector_message
            self._messages = {
                index: make(as_sensed(self._team, readings[index]), self._start + drawn_at)
                for index in self._publishers
            }
        for index, publisher in self._publishers.items():
            publisher.publish(self._messages[index])


class Vehicles:
    """Follows each ``cmd_vel`` and publishes each ``odom``."""

    def __init__(self, node: Node, team: Team) -> None:
        self._vehicles = SimulatedVehicles(team, node.get_logger().warning)
        self._time = math.inf
        self._outputs = []
        for index, name in enumerate(team.names):
            hear = partial(self._hear, index)
            node.create_subscription(
                TwistStamped, team.ros_name(name, "cmd_vel"), hear, topics.LATEST
            )
            publisher = node.create_publisher(Odometry, team.ros_name(name, "odom"), topics.OUTPUT)
            message = Odometry(child_frame_id=f"{name}/base_link")
            message.header.frame_id = topics.FRAME
            self._outputs.append((publisher, message))
        self.period = 1 / (team.simulation.rate or team.flight.rate)

    def _hear(self, index: int, message: TwistStamped) -> None:
        self._vehicles.command(index, topics.read_xyz(message.twist.linear))

    def step(self, now: float) -> None:
        """Call it every ``period``."""
        self._vehicles.advance(min(max(now - self._time, 0.0), _LONGEST_PAUSE))
        self._time, stamp = now, topics.to_stamp(now)
        positions, velocities = self._vehicles.odometry()
        for (publisher, message), position, velocity in zip(
            self._outputs, positions.tolist(), velocities.tolist(), strict=True
        ):
            message.header.stamp = stamp
            topics.write_xyz(message.pose.pose.position, position)
            topics.write_xyz(message.twist.twist.linear, velocity)  # the body never turns
            publisher.publish(message)
