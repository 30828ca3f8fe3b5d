"""Joins a robot to a vehicle that follows velocities, and stops it when either falls silent.

Messages and time go in and setpoints come out; there is no I/O here and no clock.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from enum import Enum

import numpy as np

from qng_ros.team import RobotSpec
from qng_ros.team.angles import Array
from qng_ros.vehicles.topics.frames import Frames, Setpoint, State, VehicleOdometry
from qng_ros.vehicles.topics.interface import Interface

STOP = Setpoint()  # the same in every frame, so it needs no odometry

_LARGEST = 1e9  # no position or velocity is near this; anything beyond is a fault, like NaN
_MODE_LIFETIME = 1.0  # seconds; a robot says its mode several times in that
_ALIGNED = math.cos(math.radians(1.0) / 2)  # the product of two quaternions 1° apart
_NEW_CLOCK = 0.25  # seconds of rising stamps; a longer gap would make the robot doubt them
_MOVING = 0.1  # m/s
_Z_DOWN = re.compile(r"(^|[_/])(ned|frd)($|[_/])", re.IGNORECASE)  # as REP 103 names such frames


class Condition(Enum):
    """Whether commands reach the vehicle and, if not, why."""

    FOLLOWING = "following"
    GROUNDED = "idle: the robot is on the ground"
    UNKNOWN = "idle: the robot does not know whether it is on the ground"
    NO_ODOMETRY = "waiting for odometry"
    NO_COMMAND = "waiting for a command"
    BAD_ODOMETRY = "stopped: the vehicle's pose is not finite, or its quaternion is not of length 1"
    Z_DOWN = "stopped: the vehicle's frame_id names a frame with z down; give it east-north-up"
    TWO_FRAMES = "stopped: the vehicle's odometry changes its frame_id; do two nodes publish it?"
    BAD_COMMAND = "stopped: the robot's command is not a finite velocity in the team's frame"
    STALE_ODOMETRY = "stopped: the vehicle's odometry is stale"
    STALE_COMMAND = "stopped: the robot is silent"


_IDLE = {True: Condition.GROUNDED, None: Condition.UNKNOWN}


class Adapter:
    """One vehicle's watchdog. It leaves the vehicle alone until it has heard from its robot."""

    def __init__(self, robot: RobotSpec, interface: Interface) -> None:
        self._frames = Frames(robot, interface)
        self._settings = robot.vehicle
        self._turns_with_body = interface.command_frame != "world"
        self._uses_twist = interface.odometry_twist != "ignore"
        self._streams_on_the_ground = interface.streams_on_the_ground
        self._idle: tuple[float, Condition | None] = (-math.inf, None)
        self._state: State | None = None
        self._fault = Condition.BAD_ODOMETRY  # why there is no state
        self._state_at: float | None = None
        self._report: VehicleOdometry | None = None  # the last that was news
        self._frame_changed_at = -math.inf
        self._behind: tuple[float, float] | None = None  # since when stamps run behind; the last
        self._velocity: Array | None = None
        self._velocity_at: float | None = None
        self._sent_for: tuple[Array, State] | None = None  # what the last setpoint came from
        self._stopping_since: float | None = None

    def hear_vehicle(self, now: float, report: VehicleOdometry) -> State | None:
        """Take the vehicle's report. The result is what to tell the robot, if anything."""
        before = self._report
        if before is not None and before.frame != report.frame:
            self._frame_changed_at = now
        elif before is not None and self._is_old(now, report.stamp, before.stamp):
            return None
        self._report, self._behind = report, None
        if fault := self._fault_of(now, report):
            self._state, self._state_at, self._fault = None, now, fault
            return None
        if before is not None and self._is_frozen(report, before):
            return None
        state = self._frames.to_team(report, report.stamp or now)
        if state is not None:
            self._state, self._state_at = state, now
        return state

    def hear_robot(self, now: float, velocity_in_team: Sequence[float] | None) -> None:
        """Take the robot's command; None is one that could not be read."""
        usable = velocity_in_team is not None and _sound(velocity_in_team)
        self._velocity = np.array(velocity_in_team) if usable else None
        self._velocity_at = now

    def hear_mode(self, now: float, grounded: bool | None) -> None:
        """A robot that is on the ground, or does not know (None), may send no commands."""
        self._idle = now, _IDLE.get(grounded)

    def condition(self, now: float) -> Condition:
        """Judge both inputs. One from the future, after a simulator's reset, is stale too."""
        if self._state_at is None:
            return Condition.NO_ODOMETRY
        if not 0 <= now - self._state_at <= self._settings.timeout:
            return Condition.STALE_ODOMETRY
        if self._state is None:
            return self._fault
        if self._velocity_at is None or not 0 <= now - self._velocity_at <= self._settings.timeout:
            said_at, idle = self._idle
            if idle is not None and 0 <= now - said_at <= _MODE_LIFETIME:
                return idle
            return Condition.NO_COMMAND if self._velocity_at is None else Condition.STALE_COMMAND
        return Condition.BAD_COMMAND if self._velocity is None else Condition.FOLLOWING

    def setpoint(self, now: float) -> Setpoint | None:
        """What to send now, if anything. Ask after every input, and on a timer."""
        velocity, state = self._velocity, self._state
        condition = self.condition(now)
        if condition in _IDLE.values() and self._streams_on_the_ground:
            self._sent_for = None
            return STOP
        if condition is not Condition.FOLLOWING or velocity is None or state is None:
            return self._stop(now)
        if self._stopping_since is None and self._already_sent(velocity, state):
            return None
        self._sent_for, self._stopping_since = (velocity, state), None
        return self._frames.to_vehicle(velocity, state)

    @property
    def in_command(self) -> bool:
        """Whether the vehicle has been commanded, and not released since."""
        return self._sent_for is not None

    def _is_old(self, now: float, stamp: float, newest: float) -> bool:
        """Stamps that are no newer are old, until they prove to be a clock that started again."""
        if not stamp or stamp > newest:
            return False
        since, last = self._behind or (now, math.inf)
        self._behind = since if last < stamp < newest else now, stamp
        return now - self._behind[0] <= _NEW_CLOCK

    def _is_frozen(self, report: VehicleOdometry, before: VehicleOdometry) -> bool:
        """A driver may repeat its last report with new stamps, or none. In motion, that shows."""
        speed = math.hypot(*report.velocity[:2]) if report.velocity and self._uses_twist else 0.0
        return speed > _MOVING and report[1:] == before[1:]

    def _fault_of(self, now: float, report: VehicleOdometry) -> Condition | None:
        if _Z_DOWN.search(report.frame):
            return Condition.Z_DOWN
        if 0 <= now - self._frame_changed_at <= self._settings.timeout:
            return Condition.TWO_FRAMES
        sound = _sound(report.position) and 0.9 < math.hypot(*report.orientation) < 1.1
        return None if sound else Condition.BAD_ODOMETRY

    def _already_sent(self, velocity: Array, state: State) -> bool:
        """A setpoint in the body frame goes out of date as the body turns."""
        if self._sent_for is None or self._sent_for[0] is not velocity:
            return False
        alignment = abs(float(state.orientation @ self._sent_for[1].orientation))
        return not self._turns_with_body or alignment > _ALIGNED

    def _stop(self, now: float) -> Setpoint | None:
        """Repeat a stop for a while only: for ever would defeat an autopilot's own failsafe."""
        if not self.in_command:
            return None
        if self._stopping_since is None or now < self._stopping_since:
            self._stopping_since = now
        if now - self._stopping_since > self._settings.release_after:
            self._sent_for = None
            return None
        return STOP


def _sound(values: Sequence[float]) -> bool:
    return all(abs(value) < _LARGEST for value in values)
