"""One robot's flight, from commands, odometry and the game's direction to a velocity.

This decides which events move the state machine, and when the vehicle is steered.
"""

from __future__ import annotations

import math
from collections.abc import Container
from typing import Protocol

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.goal import Goal
from qng_ros.flight.ground import Ground
from qng_ros.flight.guidance import Guidance
from qng_ros.flight.listening import Listening
from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.flight.odometry import Fix, VehicleTrack
from qng_ros.flight.peers import Peers
from qng_ros.flight.preflight import TakeoffChecks
from qng_ros.flight.promises import Promises
from qng_ros.flight.state_machine import Cause, Phase, Say, StateMachine
from qng_ros.flight.station import Station
from qng_ros.flight.steering import Steering, Task
from qng_ros.flight.trouble import Trouble, of_pace
from qng_ros.flight.trust import Distrust, Trust
from qng_ros.flight.vectors import LEVEL, UP, ZERO, length
from qng_ros.flight.vertical import AIRBORNE, Arrival
from qng_ros.team import Team
from qng_ros.team.angles import Array

_SHORT_PAUSE = 3.0  # seconds, after which a robot resumes only with a team that is flying
_EVIDENCE_LASTS = 2.0  # seconds for which word from the vehicle shows it on the ground
_SLIDING = 0.3  # m/s sideways, which no vehicle makes on the ground
_CUT_OFF, _LISTENING = "it is cut off from the team", "it is listening for the others"


class Agreement(Protocol):
    """What flight needs to know of the game."""

    @property
    def direction(self) -> Array | None:
        """The unit vector to fly along, once there is one."""

    @property
    def goal(self) -> Goal | None:
        """Where to stop, if the team has a place to go to."""

    @property
    def agreed(self) -> bool:
        """Whether that direction is the end of a game."""

    @property
    def may_fly(self) -> bool:
        """False while the robot is cut off and the team file says to hold."""

    @property
    def problem(self) -> str | None:
        """Why the game cannot proceed."""

    @property
    def members(self) -> Container[int]:
        """The robots that it is playing with."""


class Controller:
    """Flies one robot. It reads no clock and does no I/O.

    Attributes:
        trouble: why it is not doing what its mode says.
    """

    def __init__(
        self,
        team: Team,
        envelope: Envelope,
        index: int,
        peers: Peers,
        agreement: Agreement,
        say: Say,
    ) -> None:
        flight = team.flight
        self.machine = StateMachine(say)
        self.track = VehicleTrack(envelope)
        self.station = Station(team, envelope, index, peers)
        self.guidance = Guidance(flight, envelope, self.station)
        self.agreement = agreement
        self.trouble = Trouble(team.names, say)
        self._envelope, self._flight, self._index, self._peers = envelope, flight, index, peers
        self.promises = Promises(envelope, peers, index)
        self.steering = Steering(envelope, flight, self.guidance, len(team.robots), peers.wind)
        self._checks = TakeoffChecks(envelope, team, index, peers)
        self._arrival = Arrival()
        self._ground = Ground(envelope, flight.descent_speed, self.track)
        self.trust = Trust(self.machine, self.track, self._ground, peers, index)
        self._listening = Listening(peers, index, envelope.fresh_for)
        # When it last took a step, last was free to fly, and last was in touch.
        self._now = self._free_at = self._in_touch_at = -math.inf

    @property
    def mode(self) -> Mode:
        """The mode that it publishes. On the ground, that needs recent word from the vehicle."""
        heard_at = max(self.track.measured_at, self.machine.vehicle_heard_at)
        silent = self._now - heard_at > _EVIDENCE_LASTS + self._envelope.safety.odometry_timeout
        return (
            Mode.UNKNOWN if silent and self.machine.phase is Phase.GROUNDED else self.machine.mode
        )

    def refusal(self, command: Command, now: float, by_name: bool = False) -> str:
        """Why it would not follow a command now; empty if it would."""
        if (reason := self.machine.refusal(command)) or command in (Command.HOLD, Command.LAND):
            return reason
        fix = self.track.fix(now)
        if fix is None:
            return self.track.why_stale
        if not by_name and (fault := self.trust.why_not):
            return f"{fault}; once that is mended, give the command to it by name"
        if command is Command.GO:
            why_not = self.station.ended or self._why_not_fly() or self.agreement.problem
            return why_not or (_LISTENING if self._listening.since_start(now) else "")
        if not self.machine.down:
            return ""
        if self._listening.for_others(now):
            return _LISTENING
        cut_off = _CUT_OFF if self.promises.cut_off else ""
        return self._checks.refusal(now, fix.position, self.track.frame) or cut_off

    def command(self, command: Command, now: float, by_name: bool = False) -> str:
        """Follow a command, or return why not. A command that is refused is forgotten."""
        self._locate(now)
        if reason := self.refusal(command, now, by_name):
            return reason
        machine, why = self.machine, f"told to {command.value.replace('takeoff', 'take off')}"
        self._in_touch_at = now
        if command is Command.HOLD:
            self._hold(now, why)
        elif command is Command.LAND:
            # After a restart it may hover too low for its height to tell. A landing finds out.
            unproven = self._index in self._peers.restarted and not self._ground.touchdown.happened
            if unproven and machine.vehicle is None and not self._planar:
                machine.handle(Cause.IN_DOUBT, now, "")
            machine.handle(Cause.LAND, now, why)
        elif command is Command.GO:
            self.trust.restore(vouched=by_name)
            machine.handle(Cause.CLEARED, now, "")
            machine.handle(Cause.GO, now, why)
            self._free_at = now
        elif machine.down:
            self.trust.restore(vouched=True)
            self._ground.take_off(now, may_hover=machine.phase is Phase.UNKNOWN)
            self._arrival = Arrival()
            self.station.take_off()
            self._free_at = now
            machine.handle(Cause.TAKEOFF, now, why)
        return ""

    def step(self, now: float) -> Array | None:
        """The velocity to command, in the team's frame; None while it is not in the air."""
        self._now, machine = now, self.machine
        fix = self._locate(now)
        self.promises.review(now, machine)
        self.station.approach.goal = self.agreement.goal
        self._advance(now, fix)
        if fix:
            self.station.places.update(fix.position, machine.down)
        command = None
        if fix and machine.followed and not self.trust.fault and not machine.down:
            game, unaided = self.agreement, machine.vehicle is None
            task = Task(
                machine.phase,
                self._ground.level,
                game.direction,
                game.members,
                self.promises.cut_off,
                unaided,
                self._listening.since_start(now),
                self.track.slip,
                self.track.moving,
            )
            around = self._peers.around(now, self._index, fix.position)
            command = self.steering.step(now, fix, task, around, self.promises.binding)
            if command is None:
                self.trust.lose(now, Distrust("it does not answer its commands", obeys=False))
                if not self._planar:  # wheels that are blocked do repeat their position
                    self.track.expect_movement()
                self.promises.recall(self._peers.clock.read(now))
        if command is None:
            self.steering.phase = None
            command = self._open_loop(now)
            if machine.vehicle is not VehicleState.UNKNOWN:  # else it is left alone, as in a stall
                self.track.steer(now, command if machine.followed else None)
        else:
            self.track.steer(now, self.steering.verdict.velocity)
        low = self._envelope.ground_tolerance if machine.phase is Phase.LANDING else AIRBORNE
        aloft = self._ground.height(now) > low
        self.track.in_flight = aloft and machine.followed and not machine.down
        self.trouble.note(self._hindrance(now, fix), machine.line if machine.since == now else "")
        return command

    @property
    def _planar(self) -> bool:
        return self.guidance.planar

    def _locate(self, now: float) -> Fix | None:
        """Its own fix. Without an autopilot, the height shows where a new robot has started."""
        machine, fix = self.machine, self.track.fix(now)
        self.trust.watch_jumps(now, self.promises.cut_off)
        self.trust.watch_stamps(now)
        if fix and machine.down and machine.vehicle is None:
            first = now < self._listening.started
            cause = Cause.DOWN if self._planar else self._ground.evidence(fix, first)
            if cause is Cause.DOWN and self.trust.forgotten and not self._planar:
                cause = None if self._ground.touchdown.happened else Cause.IN_DOUBT
            if cause:
                machine.handle(cause, now, "it started in the air" * (cause is Cause.ALOFT), True)
        if fix and now < self._listening.started:
            self._listening.started = self._in_touch_at = now
        return fix

    def _hold(self, now: float, why: str, warning: bool = False) -> None:
        """A vehicle that is at the ground, or would come to rest there, does not hover."""
        sinking = min(self._envelope.braking.run_on(self.track.reckoned(now).velocity)[2], 0.0)
        vertical = self.machine.phase in (Phase.TAKING_OFF, Phase.LANDING) and not self._planar
        low = vertical and self._ground.height(now) + sinking < AIRBORNE
        self.machine.handle(Cause.LAND if low else Cause.HOLD, now, why, warning)

    def _advance(self, now: float, fix: Fix | None) -> None:
        machine, limit = self.machine, self._envelope.safety.land_when_cut_off
        self.trust.enforce(now)
        if machine.down or (self.agreement.may_fly and not self.promises.cut_off):
            self._in_touch_at = now
        elif limit and now - self._in_touch_at > limit:
            machine.handle(Cause.LAND, now, f"it has been cut off for {limit:g} s", warning=True)
        hovers = machine.phase in (Phase.HOLDING, Phase.FLYING, Phase.PAUSED) and not self._planar
        unsteered = self.steering.idle_for(now) > _SHORT_PAUSE and machine.vehicle is None
        if hovers and unsteered and fix and self._ground.height(now) < AIRBORNE:
            machine.handle(Cause.LAND, now, "its vehicle has come down by itself", warning=True)
        if machine.phase is Phase.TAKING_OFF:
            self._advance_takeoff(now, fix)
        elif machine.phase in (Phase.FLYING, Phase.PAUSED):
            self._advance_flight(now, fix)
        if machine.phase is not Phase.FLYING:
            self.station.watch()
        if machine.phase is Phase.LANDING and machine.vehicle is None:  # an autopilot knows better
            self._advance_landing(now, fix)
        if fix and machine.vehicle is None and not self._planar:
            self.trust.watch_climb(now, fix, self.steering.asks_down)

    def _advance_takeoff(self, now: float, fix: Fix | None) -> None:
        machine, steering = self.machine, self.steering
        if now - self._free_at > _SHORT_PAUSE:
            self._hold(now, "its take-off was interrupted", warning=True)
        elif not machine.followed or (fix and not self.promises.cut_off):
            self._free_at = now
        if not (fix and steering.phase is machine.phase is Phase.TAKING_OFF):
            return
        if self._planar or self._arrival.check(now, self.guidance.reference - fix.position):
            machine.handle(Cause.ARRIVED, now, "ready to go")
            steering.phase = Phase.HOLDING  # which keeps the reference point

    def _advance_flight(self, now: float, fix: Fix | None) -> None:
        machine = self.machine
        if why := self.station.ended:
            machine.handle(Cause.LAND if self._flight.at_end == "land" else Cause.ENDED, now, why)
        elif why := self._why_stopped(fix) or self._why_not_fly():
            machine.handle(Cause.INTERRUPTED, now, why, warning=True)
        elif now - self._free_at < _SHORT_PAUSE or self._team_flies(now):
            self._free_at = now
            machine.handle(Cause.RESUMED, now, "it goes on")
        else:
            machine.handle(Cause.ENDED, now, "its team is not flying", warning=True)

    def _advance_landing(self, now: float, fix: Fix | None) -> None:
        if self._planar:
            self.machine.handle(Cause.DOWN, now, "it has landed")
        elif fix:
            envelope, ground, steering = self._envelope, self._ground, self.steering
            aloft = ground.measured > AIRBORNE or length(fix.velocity * LEVEL) > _SLIDING
            held_up = aloft and (steering.gave_way(now) or self.guidance.sidestepping)
            begun = now - self.machine.since > envelope.safety.lag + envelope.braking.reaction
            pressing = begun if self.trust.fault else steering.descending and not held_up
            if ground.touches_down(now, pressing):
                self.machine.handle(Cause.DOWN, now, "it has landed")

    def _team_flies(self, now: float) -> bool:
        reports, fresh = self._peers.reports.items(), self._envelope.fresh_for
        return any(k != self._index and now - sent <= fresh for k, (sent, _) in reports)

    def _open_loop(self, now: float) -> Array | None:
        """Stop, or come straight down: a landing must work even without odometry."""
        if self.machine.down:
            rolling = self._planar and self.steering.idle_for(now) < self._envelope.fresh_for
            return ZERO if rolling else None
        if self.machine.phase is Phase.LANDING and not self._planar:
            fault = self.trust.fault
            if fault and not fault.obeys and not self.track.fix(now):
                return None  # nothing would show it going the wrong way: its own failsafe lands it
            return UP * -min(self._flight.descent_speed, self._envelope.top_speed)
        return ZERO

    def _why_stopped(self, fix: Fix | None) -> str:
        if self.machine.vehicle is VehicleState.UNKNOWN:
            return self.machine.about_vehicle("is not heard")
        if self.trust.fault:
            return self.trust.fault.text
        return self.trust.forgotten if fix else self.track.why_stale

    def _why_not_fly(self) -> str:
        agreement = self.agreement
        if self.promises.cut_off or not agreement.may_fly:
            return _CUT_OFF
        if agreement.direction is None or not math.isfinite(length(agreement.direction)):
            return agreement.problem or "it has no direction yet"
        return "" if agreement.agreed else agreement.problem or ""

    def _hindrance(self, now: float, fix: Fix | None) -> str:
        phase = self.machine.phase
        if self.machine.down:
            return ""
        if phase is Phase.PILOTED:
            return self.machine.refusal(Command.GO)
        if why := self._why_stopped(fix):
            return f"{'landing blind' if phase is Phase.LANDING else 'stopped'}: {why}"
        if phase is Phase.PAUSED and (why := self._why_not_fly()):
            return f"stopped: {why}"
        if why := self.trouble.of_giving_way(now, self.steering.giving_way):
            return why
        if phase is Phase.LANDING and self._ground.touchdown.stalled:
            return "its descent has stalled higher than flight.ground_tolerance"
        return of_pace(self.station.pace) if phase is Phase.FLYING else ""
