"""What an autopilot's estimate is worth: whether it glitches or jumps, and where the ground is."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qng_ros.flight.odometry import LONGEST_DELAY
from qng_ros.team import Team
from qng_ros.team.angles import Array
from qng_ros.vehicles.mavlink.firmware import Firmware
from qng_ros.vehicles.mavlink.messages import Message
from qng_ros.vehicles.mavlink.telemetry import FIX_TIMEOUT, LocalFix, PositionFix, Telemetry

GLITCH = "its autopilot reports a position glitch"
LATE = "its link delivered the telemetry late"

_LEAST_JUMP = 0.2  # metres, however small the margin
_VELOCITY_ERROR = 1.5  # m/s by which a sound estimate's velocity and positions may disagree
_FALLING = 1.0  # m/s, up or down
_REST_TIME = 0.5  # seconds; without thrust, a drone is slower than _FALLING for 0.2 s at most
_LONGEST_FALL = 10.0  # seconds
_LEVELLING_SPEED = 1.0  # m/s; gradual, so that the robot node sees no jump


class Jump(NamedTuple):
    """A change of the estimated position that the drone did not fly."""

    time: float
    metres: float


class PositionEstimate:
    """Judges one autopilot's telemetry as it arrives.

    A jump is more than the safety margin. Outdoors, heights by default count from the ground on
    which the drone last stood: plain receivers disagree by metres on the height above sea level.
    """

    def __init__(self, firmware: Firmware, telemetry: Telemetry, team: Team) -> None:
        self._firmware = firmware
        self._telemetry = telemetry
        self._least_jump = max(team.safety.margin, _LEAST_JUMP)
        allowed = max(LONGEST_DELAY, team.safety.delay)
        self._longest_delay = min(team.safety.odometry_timeout, allowed)
        self._levels = telemetry.uses_earth and team.autopilot.heights == "ground"
        self.glitching = False
        self.jump = Jump(-math.inf, 0.0)  # the latest
        self.datum = 0.0  # the height over the origin that counts as zero
        self._fix: PositionFix | None = None
        self._local: LocalFix | None = None
        self._slip = np.zeros(3)  # unexplained displacement since the glitch began
        self._agreed_at = self._doubted_at = self._reset_at = self._armed_at = -math.inf
        self._still_since = math.inf
        self.at_rest = False  # whether it is disarmed, and has been seen to stand on the ground

    def hear(self, message: Message, now: float) -> None:
        """Take in a message that the telemetry has already seen."""
        telemetry = self._telemetry
        if message.get_type() == self._firmware.estimate_message:
            self._watch_glitch(self._firmware.doubts_position(message), now)
        if (fix := telemetry.fix) is not None and fix is not self._fix:
            self._level(fix, now)
            self._watch_position(fix, now)
        if (local := telemetry.local) is not None and local is not self._local:
            self._watch_resets(local, now)
        self._watch_rest(now)

    def forget(self) -> None:
        """After a lost link: it may have flown meanwhile."""
        self.at_rest, self._still_since = False, math.inf

    @property
    def late(self) -> bool:
        """Whether the link delivers positions that are already stale."""
        return self._telemetry.delay.seconds > self._longest_delay

    @property
    def may_slide(self) -> bool:
        """Whether the autopilot has just begun to accept a sensor, and has not reset to it."""
        reset = self._reset_at > self._doubted_at - self._firmware.glitch_delay
        return self.glitching and self._agreed_at > self._doubted_at and not reset

    def available(self, now: float) -> bool:
        """Whether there is a fresh position that the autopilot flies by, glitching or not."""
        return self._is_fresh(now) and self._firmware.has_position(self._telemetry, now)

    def fix(self, now: float) -> PositionFix | None:
        """Where it is, if that can be trusted."""
        if self._fix is None or self.glitching or not self.available(now):
            return None
        return replace(self._fix, position=self._fix.position - (0.0, 0.0, self.datum))

    def _is_fresh(self, now: float) -> bool:
        return self._fix is not None and now - self._fix.time <= FIX_TIMEOUT and not self.late

    def _watch_glitch(self, doubted: bool, now: float) -> None:
        """A glitch begins, and ends, once the autopilot has kept to its word for a while."""
        if doubted:
            self._doubted_at = now
        else:
            self._agreed_at = now
        if abs(self._doubted_at - self._agreed_at) > self._firmware.glitch_delay:
            self.glitching = doubted
        if not self.glitching:
            self._note_jump(self._slip, 0.0, now)
            self._slip = np.zeros(3)

    def _watch_position(self, fix: PositionFix, now: float) -> None:
        """ArduCopter has no reset counter on MAVLink, so its jumps show only here."""
        before, self._fix = self._fix, fix
        if before is not None and 0 <= (elapsed := fix.stamp - before.stamp) <= FIX_TIMEOUT:
            unexplained = _unexplained(before, fix)
            self._note_jump(unexplained, _VELOCITY_ERROR * elapsed, now)
            if self.glitching:  # the estimate may also slide over to the glitch
                self._slip += unexplained

    def _watch_resets(self, local: LocalFix, now: float) -> None:
        """PX4 also counts resets of its heading and velocity, which move nothing."""
        before, self._local = self._local, local
        if before is not None and local.resets != before.resets:
            unexplained = _unexplained(before, local)
            self._note_jump(unexplained, 0.0, now)
            if math.hypot(*unexplained[:2]) > self._least_jump:
                self._reset_at = now

    def _note_jump(self, unexplained: Array, allowance: float, now: float) -> None:
        if (metres := math.hypot(*unexplained)) > self._least_jump + allowance:
            self.jump = Jump(now, metres)

    def _watch_rest(self, now: float) -> None:
        """Both autopilots say "landed" as soon as they are disarmed, even in the air."""
        telemetry = self._telemetry
        if telemetry.armed:
            self._armed_at, self.at_rest = now, False
        if self._fix is not None and self._is_fresh(now):
            still = abs(self._fix.velocity[2]) < _FALLING
        else:
            still = now - self._armed_at > _LONGEST_FALL
        standing = still and telemetry.on_ground(now)
        self._still_since = min(self._still_since, now) if standing else math.inf
        self.at_rest |= not telemetry.armed and now - self._still_since >= _REST_TIME

    def _level(self, fix: PositionFix, now: float) -> None:
        if not self._levels:
            return
        height = float(fix.position[2])
        if self._fix is None:  # an armed drone stood at its home, where it was armed
            self.datum = height - fix.above_home * self._telemetry.armed
        elif self.at_rest:
            most = _LEVELLING_SPEED * (now - self._fix.time) if self.available(now) else math.inf
            self.datum += min(max(height - self.datum, -most), most)


def _unexplained(before: PositionFix | LocalFix, after: PositionFix | LocalFix) -> Array:
    """p₁ − p₀ − (v₀ + v₁) (t₁ − t₀) / 2."""
    flown = (before.velocity + after.velocity) * (after.stamp - before.stamp) / 2
    return after.position - before.position - flown
