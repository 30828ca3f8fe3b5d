"""What odometry alone shows of a vehicle and the ground. An autopilot knows better."""

from __future__ import annotations

import math

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.odometry import Fix, VehicleTrack
from qng_ros.flight.state_machine import Cause
from qng_ros.flight.vertical import AIRBORNE, NEAR_GROUND, Touchdown

_WRONG_WAY = 2.0  # seconds of the greatest gust, by which a vehicle may rise against orders


class Ground:
    """``level`` is the height that the vehicle took off from."""

    def __init__(self, envelope: Envelope, descent_speed: float, track: VehicleTrack) -> None:
        self.level = 0.0
        self.touchdown = Touchdown(descent_speed, envelope.ground_tolerance)
        self._envelope, self._track = envelope, track
        self._stood = 0.0  # the height where it last touched down
        self._lowest = math.inf  # since it was last told anything but to descend

    def height(self, now: float) -> float:
        """Above where it took off, leaving out any jump."""
        return float(self._track.reckoned(now).position[2] - self._track.jump[2]) - self.level

    def take_off(self, now: float, may_hover: bool) -> None:
        """Take the present height for the ground's, unless that is too high to be sure of."""
        height = self.height(now) + self.level
        self.level = 0.0 if may_hover and height > self._envelope.ground_tolerance else height

    def evidence(self, fix: Fix, first: bool) -> Cause | None:
        """Where a vehicle is that its robot has not flown. Only a ``first`` fix shows it aloft."""
        safety, rise = self._envelope.safety, self._track.jump[2]
        # Until a touchdown has shown which is right, either height of a jump may be true.
        height = float(fix.position[2] - (rise if self.touchdown.happened else min(rise, 0.0)))
        rises_to = height + self._still_to_rise(fix)
        if rises_to < self._stood + NEAR_GROUND:
            return Cause.DOWN
        if first and height > max(self._envelope.ground_tolerance, safety.floor + safety.margin):
            return Cause.ALOFT
        return Cause.IN_DOUBT if rises_to > self._stood + AIRBORNE else None

    @property
    def measured(self) -> float:
        """The height by the last message, without dead reckoning."""
        return float(self._track.measured[2] - self._track.jump[2]) - self.level

    def touches_down(self, now: float, pressing: bool) -> bool:
        """Whether a landing is over. ``pressing``: nothing else has kept it from descending."""
        track = self._track
        if down := self.touchdown.check(
            now, track.measured_at, self.measured, pressing, track.noise
        ):
            self._stood = self.level + self.measured
        return down

    def climbs_away(self, fix: Fix, told_down: bool) -> bool:
        """Whether the vehicle has risen by more than any gust, all the while told to descend."""
        rest = self.measured + self._still_to_rise(fix)
        self._lowest = min(self._lowest, rest) if told_down else math.inf
        return self.measured - self._lowest > self._envelope.max_gust * _WRONG_WAY

    def forget_climb(self) -> None:
        """Count from the next order to descend."""
        self._lowest = math.inf

    def _still_to_rise(self, fix: Fix) -> float:
        return max(float(self._envelope.braking.run_on(fix.velocity)[2]), 0.0)
