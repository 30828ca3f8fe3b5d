"""The topics: their quality of service, and plain values to and from their messages."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import PointStamped, Vector3Stamped
from rclpy.qos import QoSProfile, ReliabilityPolicy

from qng_ros.flight.modes import VehicleState
from qng_ros.team import Team
from qng_ros.team.angles import Array

FRAME = "map"
PROGRESS = "simulation/progress"  # how far each process of robots has got in simulated time

# A best-effort subscriber hears every kind of publisher, and a reliable publisher is heard by
# every kind of subscriber. Between the two nothing is resent, so a lost message delays no other.
INPUT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
OUTPUT = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
# Volatile, like the others: a robot that restarts never hears an old command.
COMMAND = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)


def to_stamp(seconds: float) -> Time:
    """A time in seconds as a message's stamp."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def from_stamp(stamp: Time) -> float:
    """A message's stamp in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def read_xyz(field: Any) -> Array:
    """A Vector3 or Point as an array."""
    return np.array([field.x, field.y, field.z])


def write_xyz(field: Any, values: Iterable[float]) -> None:
    """Fill a Vector3 or Point."""
    field.x, field.y, field.z = map(float, values)


def vector_message(values: Iterable[float], seconds: float, frame: str = FRAME) -> Vector3Stamped:
    """A stamped vector."""
    message = Vector3Stamped()
    message.header.stamp = to_stamp(seconds)
    message.header.frame_id = frame
    write_xyz(message.vector, values)
    return message


def point_message(values: Iterable[float], seconds: float, frame: str = FRAME) -> PointStamped:
    """A stamped point."""
    message = PointStamped()
    message.header.stamp = to_stamp(seconds)
    message.header.frame_id = frame
    write_xyz(message.point, values)
    return message


def sensor_topic(team: Team) -> tuple[str, type]:
    """The last word and the type of the topic on which this team's sensors report."""
    return ("sighting", PointStamped) if team.positional else ("reading", Vector3Stamped)


def vehicle_message(state: VehicleState, reason: str) -> DiagnosticStatus:
    """What a vehicle says of itself on its ``vehicle`` topic."""
    return DiagnosticStatus(message=reason, values=[KeyValue(key="state", value=state.value)])


def read_vehicle(message: DiagnosticStatus) -> tuple[VehicleState, str] | None:
    """A vehicle's state and reason, or None if the message names no state."""
    word = next((pair.value for pair in message.values if pair.key == "state"), None)
    try:
        return VehicleState(word), message.message
    except ValueError:
        return None
