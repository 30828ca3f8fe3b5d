"""One step of closed-loop flight: guidance → acceleration limit → safety → wind correction."""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.guidance import Guidance
from qng_ros.flight.odometry import Fix
from qng_ros.flight.peers import Surroundings
from qng_ros.flight.response import ResponseMonitor
from qng_ros.flight.safety import Intent, SafetyFilter, Verdict
from qng_ros.flight.state_machine import Phase
from qng_ros.flight.vectors import LEVEL, UP, ZERO, length, level, limited, towards
from qng_ros.flight.vertical import AIRBORNE, clear_spot
from qng_ros.flight.wind import DriftObserver
from qng_ros.team.angles import Array
from qng_ros.team.sections.flight import FlightSettings

_LONGEST_STEP = 0.5  # seconds; in a longer pause the vehicle has stopped following
_SHORT_GAP = 2.0  # seconds
_SINKING = 0.3  # of the descent speed
_DOWNDRAUGHT = 0.3  # m/s, or that share of a slower climb, which the air can hold up
_RETURNING = 0.2  # m/s to its spot in a hold, which no gust keeps a vehicle from for long
_ON_SPOT = 0.2  # metres
_HOLDS = (Phase.HOLDING, Phase.PAUSED)
_NOTICEABLE = 0.1  # m/s by which safety must change a velocity to be worth a word


class Task(NamedTuple):
    """What to steer for."""

    phase: Phase
    ground: float  # the height that the robot took off from
    direction: Array | None
    members: Container[int]  # whom to keep formation with
    confined: bool  # to the claims that it has made, since no majority hears it
    lifts_off: bool  # by our commands, and not by an autopilot's take-off
    listening: bool  # for vehicles that may be below it
    slip: Array  # see `VehicleTrack` for this and the next
    moving: Array


class GivingWay(NamedTuple):
    """When safety last changed the velocity, and for which vehicle."""

    time: float
    vehicle: int
    hemmed_in: bool  # no velocity kept every limit


class Steering:
    """Flies a vehicle that has odometry and follows its commands."""

    def __init__(
        self,
        envelope: Envelope,
        flight: FlightSettings,
        guidance: Guidance,
        count: int,
        others_wind: Callable[[float], complex | None],
    ) -> None:
        self.phase: Phase | None = None  # of the last step; None once it has let go
        self.verdict = Verdict(ZERO, ZERO, None)
        self.giving_way = GivingWay(-math.inf, 0, False)
        self._envelope, self._flight, self._guidance = envelope, flight, guidance
        self._planar = guidance.planar
        self._filter = SafetyFilter(envelope, count, self._planar)
        self.observer = DriftObserver(envelope, 0.0 if self._planar else flight.position_gain)
        self._others_wind = others_wind
        self._monitor = ResponseMonitor(envelope)
        self._last = -math.inf, Phase.GROUNDED  # the time and phase of the last step
        self._reached = np.full(3, math.inf)  # the reference point, when the vehicle was last on it

    @property
    def descending(self) -> bool:
        """Whether it is landing, and would by now be sinking if nothing held it up."""
        sinking = -float(self.observer.velocity[2])
        return self.phase is Phase.LANDING and sinking > _SINKING * self._flight.descent_speed

    @property
    def asks_down(self) -> bool:
        """Whether its last step asked for any descent, in any phase."""
        return self.phase is not None and bool(self.verdict.velocity[2] < 0)

    def gave_way(self, now: float, within: float = 0.5) -> bool:
        """Whether safety has lately changed the velocity for another vehicle."""
        return 0 <= now - self.giving_way.time <= within

    def idle_for(self, now: float) -> float:
        """Seconds since the last step."""
        return abs(now - self._last[0])

    def step(
        self, now: float, fix: Fix, task: Task, around: Surroundings, claims: list[AirspaceClaim]
    ) -> Array | None:
        """The velocity to command, or None if the vehicle does not answer its commands."""
        envelope, safety, guidance = self._envelope, self._envelope.safety, self._guidance
        phase, elapsed = task.phase, now - self._last[0]
        self._borrow_wind(now)
        if self.phase is None or not 0 <= elapsed <= _LONGEST_STEP:
            elapsed = 1 / self._flight.rate
            self._resume(now, phase, fix, self.idle_for(now) < _SHORT_GAP)
        self._last = now, phase
        aloft = bool(fix.position[2] > task.ground + AIRBORNE)
        vertical = phase in (Phase.TAKING_OFF, Phase.LANDING)
        held = phase is Phase.LANDING or not aloft
        velocity = fix.velocity + task.slip
        if self._monitor.trips(now, self.observer.sent, velocity, aloft or self._planar, held):
            return None
        climbing = self._must_climb(task, aloft)
        asked = self._must_move(phase, climbing, self._has_reached_its_spot(fix))
        if self._monitor.stalls(elapsed, asked, task.moving):
            if self._planar or climbing:
                return None
            # The hold begins again here, or the vehicle would dart off on coming free.
            self._resume(now, phase, fix, short=True)
            self.phase = None
        if phase is not self.phase and self.observer.resting:  # its model has been sinking
            self._resume(now, phase, fix, short=True)
        self.observer.learn(elapsed, fix.velocity, task.moving, aloft)
        rest = fix.position + safety.lag * self.observer.velocity
        if phase is not self.phase:
            self._begin(phase, fix, rest)
        if guidance.sidestepping and task.confined:
            guidance.restart(rest, ZERO)
        guidance.sidestepping &= aloft
        if vertical and aloft and not task.confined and self.gave_way(now):
            spot = clear_spot(envelope, around, guidance.reference)
            if spot is not None:
                guidance.sidestep(spot)

        aim = self._guide(now, elapsed, rest, task, around)
        aim = limited(aim * LEVEL if self._planar else aim, envelope.top_speed)
        wanted = towards(self.verdict.proposal, aim, safety.max_acceleration * elapsed)
        still = not vertical and (phase is not Phase.FLYING or guidance.station.pace.stopped)
        travelling = phase is Phase.FLYING and (not still or guidance.station.astray)
        floor = None if vertical else safety.floor + max(task.ground, 0.0)
        spot = guidance.reference if still else None
        intent = Intent(wanted, aim, travelling or guidance.sidestepping, floor, spot)
        verdict = self.verdict = self._filter.check(now, fix, intent, around, claims)
        if verdict.obstacle is not None and length(verdict.proposal - wanted) > _NOTICEABLE:
            self.giving_way = GivingWay(now, verdict.obstacle, verdict.shortfall > _NOTICEABLE)
        return self.observer.command(verdict.velocity)

    def _borrow_wind(self, now: float) -> None:
        """A vehicle that is taken over in the air meets the whole wind at once."""
        wanted = self.phase not in (None, Phase.TAKING_OFF) and self.observer.wants_hint
        if wanted and (wind := self._others_wind(now)) is not None:
            self.observer.take_hint(wind)

    def _must_climb(self, task: Task, aloft: bool) -> bool:
        """Whether a vehicle that does not rise now has a fault."""
        strongly = bool(self.verdict.velocity[2] > _DOWNDRAUGHT * min(self._flight.climb_speed, 1))
        if task.phase is Phase.TAKING_OFF:
            return strongly if aloft else task.lifts_off
        return strongly and not aloft  # it has sunk to the ground, too slowly to trip the monitor

    def _has_reached_its_spot(self, fix: Fix) -> bool:
        """A vehicle that hears no commands stands still. If this one is off now, wind did that."""
        spot = self._guidance.reference
        if abs(level(spot - fix.position)) < _ON_SPOT:
            self._reached = spot
        return abs(level(spot - self._reached)) < _ON_SPOT

    def _must_move(self, phase: Phase, climbing: bool, free: bool) -> Array:
        """The part of the last velocity that no wind could keep the vehicle from."""
        velocity = self.verdict.velocity
        if climbing and not self._planar:
            return velocity * UP
        returning = phase in _HOLDS and not free and length(velocity * LEVEL) > _RETURNING
        return velocity * LEVEL if self._planar or returning else ZERO

    def _resume(self, now: float, phase: Phase, fix: Fix, short: bool) -> None:
        """Resume from the vehicle's present state.

        After a short gap, keep the wind estimate, and the reference point if the vehicle is on it.
        """
        short = short and phase is not Phase.TAKING_OFF
        velocity = limited(fix.velocity, self._envelope.top_speed)
        self.verdict = Verdict(velocity, velocity, None)
        self.observer.restart(velocity, short)
        self._monitor.restart(now, velocity, short)
        stayed = length(fix.position - self._guidance.reference) < self._envelope.safety.margin
        self.phase = phase if short and stayed and phase is self._last[1] is Phase.HOLDING else None
        if self.phase:
            self._guidance.restart(self._guidance.reference, ZERO)

    def _begin(self, phase: Phase, fix: Fix, rest: Array) -> None:
        velocity = self.verdict.velocity
        if phase in _HOLDS:  # a hold never climbs
            rest = rest - UP * max(rest[2] - fix.position[2], 0.0)
            velocity = velocity - UP * max(velocity[2], 0.0)
        self.verdict = self.verdict._replace(proposal=velocity)
        self._guidance.restart(rest, velocity)
        self.phase = phase

    def _guide(
        self, now: float, elapsed: float, rest: Array, task: Task, around: Surroundings
    ) -> Array:
        guidance, safety = self._guidance, self._envelope.safety
        if task.phase is Phase.TAKING_OFF:
            height = max(guidance.station.places.own[2], task.ground + self._flight.takeoff_height)
            return guidance.climb(elapsed, rest, min(height, safety.ceiling - safety.margin))
        if task.phase is Phase.LANDING and not task.listening:
            return guidance.descend(elapsed, rest)
        if task.phase is Phase.FLYING and task.direction is not None:
            hindered = self.gave_way(now)
            return guidance.fly(now, elapsed, rest, task.direction, task.members, around, hindered)
        return guidance.hold(elapsed, rest)
