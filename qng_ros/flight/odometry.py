"""Where a vehicle is and how it moves, from odometry that may be late, noisy or wrong."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.stamps import SenderClock
from qng_ros.flight.vectors import UP, ZERO, length, limited, on_segment
from qng_ros.team.angles import Array

_ABSURD_SPEED = 60.0  # m/s
_ABSURD_DISTANCE = 10_000.0  # metres outside the airspace
_BANDWIDTH = 2.0  # rad/s; slower than this, velocity comes from the poses and not from the twist
_AVERAGING = 0.3  # seconds
_IN_A_ROW = 3  # messages that tell a jump from an outlier
_UNEXPECTED_SPEED = 1.0  # m/s
_UNEXPECTED_ACCELERATION = 4.0  # m/s²
_LONGEST_BLIND = 1.0  # seconds
LONGEST_DELAY = 0.5  # seconds; dead reckoning does not make up for more
FAILSAFE_DESCENT = 1.5  # m/s at most
_CURVED = 0.3  # of the way flown in a gap, by which it may have bent
_SCATTER = 4.0  # times the RMS innovation
_RESTLESS = 1.5  # times the RMS innovation, by which noise may draw the filter
_GAP = 0.25  # seconds between messages, from which the way flown bounds a jump more tightly
_LONGEST_STEP = 0.5  # seconds; without a command for longer, a vehicle stops following
# A position that repeats to the last bit is frozen once the vehicle should have moved this many
# metres in flight, has been told to climb for this many seconds, or moves at this many m/s.
_UNSEEN, _UNMOVED, _MOVING = 0.04, 2.0, 0.1


class OdometrySample(NamedTuple):
    """One ``odom`` message, with its twist turned into the pose's frame."""

    stamp: float  # seconds on the vehicle's clock; zero if it stamps nothing
    position: Array
    velocity: Array
    frame: str = ""


class Fix(NamedTuple):
    """A vehicle's state in the team's frame."""

    position: Array
    velocity: Array


class _AlphaBeta:
    """A velocity filter: the twist gives quick changes, and the poses correct it."""

    def __init__(self, time: float, position: Array, twist: Array) -> None:
        self.time, self.samples = time, 1
        self.position = self._smooth = position
        self.velocity = self._twist = twist
        self._twist_error = self.pull = ZERO  # m/s; the second draws the filter to the last pose
        self.gain = 0.0  # 1/s, of that pull

    def innovation(self, time: float, position: Array) -> Array:
        return position - self.position - self.velocity * (time - self.time)

    def update(self, time: float, position: Array, twist: Array) -> None:
        elapsed = time - self.time
        if elapsed > 0:
            pole = math.exp(-_BANDWIDTH * elapsed)  # both poles lie here
            expected = self._smooth + (0.5 * (twist + self._twist) + self._twist_error) * elapsed
            unexplained = position - expected
            self.gain = (1 - pole * pole) / elapsed
            self.pull = self.gain * unexplained
            self._smooth = expected + self.pull * elapsed
            self._twist_error = self._twist_error + ((1 - pole) ** 2 / elapsed) * unexplained
            self.time = time
        self.position, self._twist, self.velocity = position, twist, twist + self._twist_error
        self.samples += 1


class VehicleTrack:
    """The last believable state of one vehicle.

    Attributes:
        measured_at: when that state was measured.
        jump: the sum of the jumps in its position, until its owner sets it to `ZERO`.
        may_be_late: its stamps came back from a gap on another clock, until its owner clears this.
        moving: the measured velocity, averaged so that noise is no movement. A fix's would not do,
            since dead reckoning moves a vehicle that is stuck.
        in_flight: set it while nothing can hold the vehicle perfectly still.
    """

    def __init__(self, envelope: Envelope) -> None:
        self.known = self.in_flight = self.may_be_late = False
        self.measured_at, self.jump, self.frame = -math.inf, ZERO, ""
        self.moving = ZERO
        self._safety, self._braking = envelope.safety, envelope.braking
        low, high = envelope.airspace
        self._centre, self._radius = (low + high) / 2, length(high - low) / 2 + _ABSURD_DISTANCE
        self._clock = SenderClock()
        self._filter = _AlphaBeta(-math.inf, ZERO, ZERO)
        self._rival: tuple[_AlphaBeta, Array] | None = None  # after a jump, until it proves to last
        self._variance = 0.0  # of the innovations
        self._refused = 0  # messages in a row that were too far off
        self._reckoning = -math.inf, Fix(ZERO, ZERO)
        self._command: Array | None = None
        self._commanded_at = -math.inf
        self._steered = False  # ever since the last message
        self._left_with: Array | None = None  # the command, if it has been left alone since then
        self._coasting_time, self._max_gust = envelope.coasting_time, envelope.max_gust
        self._period = 0.0  # the usual time between messages
        self._fault = ""
        self._frozen, self._unseen, self._pushed_since = False, 0.0, math.inf

    @property
    def why_stale(self) -> str:
        """What is wrong while there is no fix."""
        if self._fault:
            return f"its odometry {self._fault}"
        return "its odometry is stale" if self.known else "it has no odometry"

    @property
    def measured(self) -> Array:
        """The last position that was believed, without dead reckoning."""
        return self._filter.position

    @property
    def noise(self) -> float:
        """The RMS innovation, metres."""
        return math.sqrt(self._variance)

    @property
    def slip(self) -> Array:
        """The velocity with which the poses move beyond the fix's.

        An estimator that spreads a jump over several messages shows it here first. Noise is left
        out, and a step within the margin comes to no more than a gust.
        """
        pull, gain = self._filter.pull, self._filter.gain
        excused = max(gain * _RESTLESS * self.noise, gain * self._safety.margin - self._max_gust)
        return pull - limited(pull, excused)

    @property
    def jumped(self) -> bool:
        """Whether ``jump`` holds any."""
        return self.jump is not ZERO

    @property
    def _timeout(self) -> float:
        """A long timeout is for slow odometry, and no leave to fly blind."""
        return min(self._safety.odometry_timeout, max(_LONGEST_BLIND, 4 * self._period))

    def hear(self, now: float, sample: OdometrySample) -> bool:
        """Take one message, and say whether it was believed."""
        self._fault = self._take(now, sample)
        if not self._fault:
            latest = self._filter
            elapsed = abs(latest.time - self.measured_at)
            self._period += 0.2 * (min(elapsed, self._timeout) - self._period)
            share = -math.expm1(-elapsed / _AVERAGING)
            self.moving = self.moving + (latest.velocity - self.moving) * share
            self._steered, self._left_with = self._command is not None, None
            self.known, self.measured_at, self.frame = True, latest.time, sample.frame
            self._reckoning = latest.time, Fix(latest.position, latest.velocity)
        return not self._fault

    def fix(self, now: float) -> Fix | None:
        """The state carried forward to now, or None if the odometry is stale."""
        fresh = abs(now - self.measured_at) <= self._timeout
        return self.reckoned(now) if fresh else None

    def reckoned(self, now: float) -> Fix:
        """The state by dead reckoning, however old the odometry is."""
        time, fix = self._reckoning
        if now <= time:
            return fix
        (position, velocity), elapsed = fix, min(now - time, _LONGEST_STEP)
        if self._command is None:
            return Fix(position + velocity * elapsed, velocity)  # it may do anything from here
        change = (self._command - velocity) * -math.expm1(-elapsed / self._safety.lag)
        change = limited(change, self._safety.max_acceleration * elapsed)
        fix = Fix(position + (velocity + change / 2) * elapsed, velocity + change)
        self._reckoning = now, fix
        return fix

    def steer(self, now: float, velocity: Array | None) -> None:
        """Note the velocity over the ground that the vehicle is told to fly; None if it is not."""
        if velocity is not None:
            self._reckoning = now, self.reckoned(now)
        self._steered &= velocity is not None
        self._note_silence(now)
        self._command, self._commanded_at = velocity, now

    def expect_movement(self) -> None:
        """The vehicle should have moved by now, so a position that repeats is frozen."""
        self._unseen = math.inf

    def _note_silence(self, now: float) -> None:
        if self._left_with is None and now - self._commanded_at > _LONGEST_STEP:
            self._left_with = self._command

    def _take(self, now: float, sample: OdometrySample) -> str:
        """Update the filter, or say what is wrong with the message."""
        stamp, position, twist, _ = sample
        distance, speed = length(position - self._centre), length(twist)
        if not math.isfinite(distance + speed + stamp):
            return "is not a number"
        if distance > self._radius:
            return "gives an absurd position"
        if speed > _ABSURD_SPEED:
            return "gives an absurd speed"
        time = self._clock.measured_at(stamp, now)
        if time is None:
            return "repeats its stamp"
        self.may_be_late |= self._clock.hidden > LONGEST_DELAY + self._period
        if now - time > min(self._timeout, LONGEST_DELAY):
            return "comes late, by its stamps"
        if self._is_frozen(time, position, speed):
            return "is frozen"
        return "" if self._follow(now, time, position, twist) else "leaps about"

    def _is_frozen(self, time: float, position: Array, speed: float) -> bool:
        if not self.known or position.tolist() != self._filter.position.tolist():
            self._frozen, self._unseen, self._pushed_since = False, 0.0, math.inf
            return False
        command = ZERO if self._command is None else self._command
        asked = length(command) if length(command) > _MOVING / 2 else 0.0
        if self.in_flight:
            speed = max(speed, asked, length(self._filter.velocity))
            self._unseen += speed * (time - self._filter.time)
        climbing = command[2] > _MOVING / 2
        self._pushed_since = min(self._pushed_since, time) if climbing else math.inf
        self._frozen |= (
            speed > _MOVING or self._unseen > _UNSEEN or time - self._pushed_since > _UNMOVED
        )
        return self._frozen

    def _follow(self, now: float, time: float, position: Array, twist: Array) -> bool:
        elapsed = time - self._filter.time
        if not self.known or elapsed < -_LONGEST_STEP:  # the first, or a simulator was reset
            self._filter = _AlphaBeta(time, position, twist)
            return True
        innovation = self._filter.innovation(time, position)
        size, allowed = length(innovation), self._tolerance(abs(elapsed))
        stray = self._off_its_way(now, time, position, twist) if elapsed > _GAP else None
        (rival, jump), self._rival = self._rival or (None, ZERO), None
        if rival and length(rival.innovation(time, position)) < min(
            size if stray is None else math.inf, self._tolerance(time - rival.time)
        ):
            rival.update(time, position, twist)
            if rival.samples < _IN_A_ROW:
                self._rival = rival, jump
                return False
            self._filter, self.jump, self._refused = rival, self.jump + jump, 0
            return True
        self._refused = self._refused + 1 if size > allowed or stray is not None else 0
        # Outliers must not widen the gate. Many in a row that agree on nothing are noise.
        if elapsed <= _LONGEST_STEP and not 0 < self._refused < _IN_A_ROW:
            self._variance += 0.05 * (min(size, allowed) ** 2 - self._variance)
        if self._refused:
            self._rival = _AlphaBeta(time, position, twist), innovation if stray is None else stray
            return False
        if elapsed > self._timeout:
            self._filter = _AlphaBeta(time, position, twist)
        else:
            self._filter.update(time, position, twist)
        return True

    def _tolerance(self, elapsed: float) -> float:
        """A jump is an innovation above  margin + 4 RMS + v t + a t² / 2."""
        motion = (_UNEXPECTED_SPEED + _UNEXPECTED_ACCELERATION * elapsed / 2) * elapsed
        return self._safety.margin + _SCATTER * self.noise + motion

    def _off_its_way(self, now: float, time: float, position: Array, twist: Array) -> Array | None:
        """After a gap: the offset from where the vehicle could have got to, if that is large."""
        start, gap = self._filter.position, time - self._filter.time
        self._note_silence(now)
        if self._steered:  # and if it was then left alone, it flew its last command and stopped
            reckoned = self.reckoned(now)
            first = reckoned.position + self._braking.run_on(reckoned.velocity) - start
            second = ZERO if self._left_with is None else self._left_with * self._coasting_time
        else:  # it may have flown on as it did, or as it does now
            first, second = self._filter.velocity * gap, twist * gap
        way = position - start
        if not self._steered or self._left_with is not None:  # its failsafe may be landing it
            sunk = min(first[2], 0.0) + min(second[2], 0.0) - way[2]
            most = FAILSAFE_DESCENT * max(gap - self._coasting_time, 0.0)
            way = way + UP * min(max(sunk, 0.0), most)
        legs = combinations((ZERO, first, second, first + second), 2)
        offset = min((way - on_segment(way, *leg) for leg in legs), key=length)
        allowed = self._tolerance(0.1) + _CURVED * (length(first) + length(second))
        return offset if length(offset) > allowed else None
