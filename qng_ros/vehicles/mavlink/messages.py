"""The MAVLink messages that the bridge sends. There is none here that writes a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from qng_ros.team.angles import Array

Message = Any  # one of pymavlink's generated classes

COMPANION = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
_VELOCITY_AND_YAW_RATE = 0b0101_1100_0111  # the bits name what to ignore


class Address(NamedTuple):
    """Who a message is from, or for."""

    system: int
    component: int


def sender(message: Message) -> Address:
    """Who sent a message."""
    return Address(message.get_srcSystem(), message.get_srcComponent())


def heartbeat(kind: int = mavlink.MAV_TYPE_ONBOARD_CONTROLLER) -> Message:
    """The companion's heartbeat. It is no ground station's, so it hides the loss of none."""
    return mavlink.MAVLink_heartbeat_message(
        kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3
    )


def command(target: Address, number: int, arguments: Sequence[float], attempt: int) -> Message:
    """A command, with zeros for the arguments left out."""
    padded = [*arguments, *[0.0] * (7 - len(arguments))]
    return mavlink.MAVLink_command_long_message(*target, number, attempt, *padded)


def read_parameter(target: Address, name: str) -> Message:
    """Ask for the value of one parameter."""
    return mavlink.MAVLink_param_request_read_message(*target, name.encode(), -1)


def setpoint(target: Address, velocity_ned: Array) -> Message:
    """Fly at this velocity, and keep the nose where it points."""
    north, east, down = map(float, velocity_ned)
    return mavlink.MAVLink_set_position_target_local_ned_message(
        time_boot_ms=0,
        target_system=target.system,
        target_component=target.component,
        coordinate_frame=mavlink.MAV_FRAME_LOCAL_NED,
        type_mask=_VELOCITY_AND_YAW_RATE,
        vx=north,
        vy=east,
        vz=down,
        **dict.fromkeys(("x", "y", "z", "afx", "afy", "afz", "yaw", "yaw_rate"), 0.0),
    )
