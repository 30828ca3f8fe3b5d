"""Making a vehicle move over the ground as asked, whatever wind and its own bias add."""

from __future__ import annotations

import math

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.vectors import LEVEL, UP, ZERO, in_space, length, level, limited
from qng_ros.team.angles import Array

_LEARNING_RATE = 0.6  # times the position gain; quicker, and a vehicle with dead time swings
_HEAD_START = 4.0  # times as much again, while the level wind is unknown
_FIRST_LOOK = 2.0  # seconds of steady flight in which the head start falls to 1/e
_KNOWN = 0.3  # of that head start
_STEADY = 0.6  # m/s between command and model, at which a surprise is half put down to the model
_STILL = 0.15  # m/s
_MOST_PRESSING = 0.3  # m/s of unproven updraught
_CREEP = 0.07  # metres
_PROOF = 0.5  # seconds in which a vehicle that does as it is told bears the estimate out
_MOST_DRIFT = 0.75  # of the top speed; the rest is kept for steering


class DriftObserver:
    """A disturbance observer: drift is the measured velocity less what the commands explain.

    It models the commands really sent, so nothing winds up while safety holds the robot back.
    Like a Kalman filter it learns fastest at first, before the wind has carried the vehicle far.
    """

    def __init__(self, envelope: Envelope, position_gain: float) -> None:
        self._lag = envelope.safety.lag
        self._acceleration = envelope.safety.max_acceleration
        self._top_speed = envelope.top_speed
        self._rate = _LEARNING_RATE * position_gain
        self.drift = ZERO
        self._unproven = ZERO  # the part of it that was learnt while the vehicle did not move
        self._unknown = 1.0  # falls to zero as the wind is learnt
        self._hinted = False
        self._crept: Array | None = None  # since it came to rest on something
        self._commanded = ZERO  # the model's velocity without drift
        self.sent = ZERO  # the last command

    @property
    def velocity(self) -> Array:
        """The model's velocity over the ground: smoother than the measured one."""
        return self._commanded + self.drift

    @property
    def wind(self) -> complex | None:
        """The level drift, once it is known well enough to tell the others."""
        return level(self.drift - self._unproven) if self._unknown < _KNOWN else None

    @property
    def resting(self) -> bool:
        """Whether the vehicle has been pressed down on something."""
        return self._crept is not None

    @property
    def wants_hint(self) -> bool:
        """Whether the others' estimate would still be better than its own."""
        return not self._hinted and self._unknown >= _KNOWN and self._rate > 0

    def take_hint(self, wind: complex) -> None:
        """Start from the others' estimate, as far as its own is still unknown."""
        change = in_space(wind - level(self.drift)) * self._unknown
        self.drift, self._commanded = self.drift + change, self._commanded - change
        self._hinted = True

    def restart(self, velocity: Array, same_wind: bool) -> None:
        """Take over a vehicle that was not following us."""
        self.drift, self._unproven = self.drift - self._unproven, ZERO
        if not same_wind:
            self.drift, self._unknown, self._hinted = ZERO, 1.0, False
        self._commanded = self.sent = velocity - self.drift

    def learn(self, elapsed: float, measured: Array, moving: Array, climbing_freely: bool) -> None:
        """Advance the model. Where the ground may hold the vehicle, learn no vertical drift.

        One that is not ``moving`` as it is told balances a wind, rests on something, or hears no
        commands. What is learnt then is dropped if the vehicle darts off against it, and nothing
        more is learnt while it rests.
        """
        change = (self.sent - self._commanded) * -math.expm1(-elapsed / self._lag)
        self._commanded = self._commanded + limited(change, 2 * self._acceleration * elapsed)
        still = [axes for axes in (LEVEL, UP) if length(moving * axes) < _STILL]
        if self._darts(measured, self._unproven * (1 - sum(still))):
            self.restart(measured, same_wind=True)
        steady = climbing_freely / (1 + (length(self.sent - self._commanded) / _STEADY) ** 2)
        self._unknown *= math.exp(-steady * elapsed / _FIRST_LOOK)
        level_rate = self._rate * (1 + _HEAD_START * self._unknown * steady)
        rates = level_rate, level_rate, self._rate * climbing_freely
        surprise = (measured - self.velocity) * [-math.expm1(-rate * elapsed) for rate in rates]
        held = sum((axes for axes in still if self._outruns(moving, axes)), ZERO)
        self._watch_support(moving * elapsed)
        if self.resting:
            surprise = surprise * (1 - held)
        drift = limited(self.drift + surprise, _MOST_DRIFT * self._top_speed)
        if held.any():
            self._unproven = self._unproven + (drift - self.drift) * held
        else:
            self._unproven = self._unproven * math.exp(-elapsed / _PROOF)
        self.drift = drift

    def command(self, over_ground: Array) -> Array:
        """The command for that velocity; or, past the top speed, for a slower one the same way."""
        command = over_ground - self.drift
        if length(command) > self._top_speed:
            # The share s of the velocity u for which |s u - drift| is the top speed.
            square, along = float(over_ground @ over_ground), float(over_ground @ self.drift)
            spare = self._top_speed**2 - float(self.drift @ self.drift)
            share = (along + math.sqrt(along * along + square * spare)) / square
            command = over_ground * share - self.drift
        self.sent = command
        return command

    def _watch_support(self, step: Array) -> None:
        """It rests if pressing does not move it down. One that only air holds up soon creeps."""
        if self._unproven[2] < _MOST_PRESSING:
            self._crept = None
        elif self._crept is not None:
            self._crept = self._crept + step
            if length(self._crept) > _CREEP:
                self._unproven = self._unproven * LEVEL
        elif self.velocity[2] < -_STILL:
            self._crept = ZERO

    def _outruns(self, moving: Array, axes: Array) -> bool:
        """Whether along these axes the model moves, and the vehicle does not go with it."""
        model = self.velocity * axes
        return min(length(model), length(model - moving * axes)) > _STILL / 3

    def _darts(self, measured: Array, unproven: Array) -> bool:
        """Whether the vehicle moves as if that much of the drift were not there."""
        size = length(unproven)
        return size > _STILL and float((self.velocity - measured) @ unproven) > _STILL * size
