"""Markers for RViz: each robot, its name, its direction, goal and trail; links and fence."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from qng_ros.nodes import topics
from qng_ros.nodes.health import status_name
from qng_ros.nodes.inbox import Inbox, Letter
from qng_ros.nodes.runtime import SteadyNode, seconds, spin
from qng_ros.record import messages
from qng_ros.record.sampling import LOST_AFTER
from qng_ros.team import Team
from qng_ros.team.field import sides
from qng_ros.team.formation import airspace, is_large, raised_places

_ARROW = 1.5  # metres
_TRAIL_STEP = 0.25  # metres between the points of a trail
_XYZ = {messages.ODOMETRY: "position", messages.VECTOR: "vector", messages.POINT: "point"}
_ALARM, _GREY, _WHITE, _ORANGE = "#ff4040", "#9aa3af", "#ffffff", "#ff8a3d"


def run_markers(team: Team, palette: Sequence[str], suffix: str = "") -> None:
    """Publish until the process is asked to end. The palette's colours are written ``#rrggbb``.

    ``suffix`` ends the name of each topic that is listened to.
    """
    node = SteadyNode("markers", team.ros_name())
    Markers(node, team, palette, suffix)
    node.get_logger().info(f"publishing {len(team.robots)} robots on {team.ros_name('markers')}")
    spin([node])


@dataclass
class _Seen:
    """The latest that was heard of one robot."""

    position: Point  # its place in the team file, until it has odometry
    trail: deque[Point]
    direction: list[float] | None = None
    goal: list[float] | None = None
    heard_at: float | None = None
    missing: list[str] = field(default_factory=list)  # the neighbours that it does not hear


class Markers:
    """Each array is the whole picture, so that RViz may start at any time."""

    def __init__(self, node: Node, team: Team, palette: Sequence[str], suffix: str) -> None:
        large = is_large(team)
        self._node, self._team, self._palette, self._suffix = node, team, palette, suffix
        self._robots = {
            robot.name: _Seen(_point(robot.position.tolist()), deque(maxlen=60 if large else 400))
            for robot in team.robots
        }
        self._reporters = {status_name(name, "robot"): seen for name, seen in self._robots.items()}
        self._fence = _fence(team)
        self._inbox = Inbox(node)
        for name in team.names:
            self._inbox.subscribe(team.ros_name(name, "odom") + suffix, messages.ODOMETRY, 1)
            self._inbox.subscribe(team.ros_name(name, "direction") + suffix, messages.VECTOR, 1)
            if team.positional:
                self._inbox.subscribe(team.ros_name(name, "goal") + suffix, messages.POINT, 1)
        self._inbox.subscribe(
            team.ros_name("diagnostics") + suffix, messages.DIAGNOSTICS, 4 * len(team.robots) + 10
        )
        self._publisher = node.create_publisher(MarkerArray, "markers", topics.OUTPUT)
        node.create_timer(0.25 if large else 0.1, self._step)

    def _step(self) -> None:
        now = seconds(self._node)
        for letter in self._inbox.collect():
            self._hear(letter, now)
        if not self._publisher.get_subscription_count():
            return
        lost = {
            name
            for name, seen in self._robots.items()
            if seen.heard_at is None or abs(now - seen.heard_at) > LOST_AFTER
        }
        markers = [self._links(lost), self._fence]
        for index, name in enumerate(self._team.names):
            markers += self._robot(index, name, name in lost)
        self._publisher.publish(MarkerArray(markers=markers))

    def _hear(self, letter: Letter, now: float) -> None:
        if letter.kind == messages.DIAGNOSTICS:
            for status in letter.values["status"]:
                if reporter := self._reporters.get(status["name"]):
                    reporter.heard_at = now
                    reporter.missing = status["values"].get("neighbours_missing", "").split(",")
            return
        seen = self._robots[letter.topic.removesuffix(self._suffix).split("/")[-2]]
        xyz = letter.values[_XYZ[letter.kind]]
        if not all(map(math.isfinite, xyz)):
            return
        if letter.kind == messages.VECTOR:
            seen.direction, seen.heard_at = xyz, now
            return
        if letter.kind == messages.POINT:
            seen.goal = xyz
            return
        seen.position = _point(xyz)
        if not seen.trail or math.dist(xyz, _xyz(seen.trail[-1])) >= _TRAIL_STEP:
            seen.trail.append(seen.position)

    def _robot(self, index: int, name: str, lost: bool) -> list[Marker]:
        seen, own = self._robots[name], self._palette[index % len(self._palette)]
        here = _xyz(seen.position)
        colour = own if not lost else _GREY if seen.heard_at is None else _ALARM
        body = _marker("robots", index, Marker.SPHERE, colour, (0.5, 0.5, 0.2))
        body.pose.position = seen.position

        label = _marker("names", index, Marker.TEXT_VIEW_FACING, _WHITE, (0.0, 0.0, 0.35))
        label.pose.position = _point([here[0], here[1], here[2] + 0.5])
        label.text = f"{name}\n(lost)" if colour == _ALARM else name

        arrow = _marker("directions", index, Marker.ARROW, colour, (0.06, 0.16, 0.25))
        if seen.direction is None or lost:
            arrow.action = Marker.DELETE
        else:
            tip = [start + _ARROW * step for start, step in zip(here, seen.direction, strict=True)]
            arrow.points = [seen.position, _point(tip)]

        trail = _marker("trails", index, Marker.LINE_STRIP, own, (0.03, 0.0, 0.0))
        trail.points = [*(seen.trail or [seen.position]), seen.position]
        if not self._team.positional:
            return [body, label, arrow, trail]

        goal = _marker("goals", index, Marker.CYLINDER, colour, (0.6, 0.6, 0.1))
        if seen.goal is None or lost:
            goal.action = Marker.DELETE
        else:
            goal.pose.position = _point(seen.goal)
        return [body, label, arrow, trail, goal]

    def _links(self, lost: set[str]) -> Marker:
        marker = _marker("links", 0, Marker.LINE_LIST, _GREY, (0.03, 0.0, 0.0))
        for i, j in self._team.edges:
            one, other = self._team.names[i], self._team.names[j]
            first, second = self._robots[one], self._robots[other]
            down = lost & {one, other} or other in first.missing or one in second.missing
            marker.points += [first.position, second.position]
            marker.colors += [_colour(_ALARM if down else _GREY)] * 2
        if not marker.points:
            marker.action = Marker.DELETE
        return marker


def _fence(team: Team) -> Marker:
    """The fence and the keep-outs: a line on the ground, and one at the height of take-off."""
    space, top = airspace(team), float(raised_places(team)[:, 2].max())
    marker = _marker("fence", 0, Marker.LINE_LIST, _ORANGE, (0.06, 0.0, 0.0))
    for corners in (space.outline, *space.keep_outs):
        for start, end in sides(corners).tolist():
            ends = (start, 0.0), (end, 0.0), (start, top), (end, top), (start, 0.0), (start, top)
            marker.points += [_point([*spot, height]) for spot, height in ends]
    return marker


def _marker(group: str, index: int, shape: int, colour: str, size: Sequence[float]) -> Marker:
    marker = Marker(ns=group, id=index, type=shape, action=Marker.ADD, color=_colour(colour))
    marker.header.frame_id = topics.FRAME
    topics.write_xyz(marker.scale, size)
    return marker


def _colour(text: str) -> ColorRGBA:
    red, green, blue = (part / 255 for part in bytes.fromhex(text[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)


def _point(xyz: Sequence[float]) -> Point:
    return Point(x=xyz[0], y=xyz[1], z=xyz[2])


def _xyz(point: Point) -> tuple[float, float, float]:
    return point.x, point.y, point.z
