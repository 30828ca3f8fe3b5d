"""Who flies the drone, from the ground and back: the robot node, the autopilot, or a pilot."""

from __future__ import annotations

import math

import numpy as np

from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.team import RobotSpec, Team
from qng_ros.team.angles import Array
from qng_ros.vehicles.mavlink import messages
from qng_ros.vehicles.mavlink.autopilot import Autopilot
from qng_ros.vehicles.mavlink.following import Following
from qng_ros.vehicles.mavlink.frames import ENU_FROM_NED
from qng_ros.vehicles.mavlink.leash import Leash
from qng_ros.vehicles.mavlink.messages import Message
from qng_ros.vehicles.mavlink.orders import Orders
from qng_ros.vehicles.mavlink.preflight import objections
from qng_ros.vehicles.mavlink.steps import Sequence, Step
from qng_ros.vehicles.mavlink.takeoff import takeoff_steps
from qng_ros.vehicles.mavlink.telemetry import Telemetry

_DISARMED = (VehicleState.UNKNOWN, VehicleState.UNREADY, VehicleState.READY)
_SHOW_FAILURE = 3.0  # seconds unready after a failed take-off, for the operator to hear why
_ARMING_DELAY = 1.5  # seconds within which a heartbeat shows the effect of a command to arm
_TRAILING = 2.0  # seconds by which the cause of a change of mode may come before or after it
_KILLED = "the operator said kill"


class Control:
    """The state machine. ``reason`` tells of the state, and ``troubled`` whether that is bad."""

    def __init__(
        self, team: Team, robot: RobotSpec, autopilot: Autopilot, orders: Orders, dry_run: bool
    ) -> None:
        self._team = team
        self._robot = robot
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._estimate = autopilot.estimate
        self._firmware = autopilot.firmware
        self._leash = Leash()
        self._orders = orders
        self._dry_run = dry_run
        self._ground = 0.0  # the height at which it last stood
        self._failed_at = -math.inf
        self._mishap = ""  # how the last flight went wrong; told until the next
        self._troubled_landing = ""  # why this flight's landing began, if for a mishap
        self._leaving = False
        self._enter(VehicleState.UNKNOWN, "", -math.inf)

    def hear(self, message: Message, now: float) -> None:
        """Take in a message that the autopilot's telemetry has already seen."""
        if message.get_type() == "HEARTBEAT":
            self._watch_arming(now)
            self._watch_mode(now)
        elif message.get_type() == "COMMAND_ACK" and self._sequence is not None:
            self._sequence.hear(message)

    def obey(self, command: Command, by_name: bool, now: float) -> None:
        """Take an operator's word. In ordinary flight it is the robot node that acts on it."""
        if self.state is VehicleState.READY:
            if command is Command.TAKEOFF:
                self._orders.allow_takeoff(now)
            elif command in (Command.HOLD, Command.LAND):
                self._orders.spend()
        elif self.state is VehicleState.PILOTED:
            self._take_back(command, by_name, now)
        elif self.state is VehicleState.STARTING:
            if command in (Command.HOLD, Command.LAND):
                self._abort(f"the operator said {command.value}", now)
        elif command is Command.GO and by_name and self._following is not None:
            self._following.trust_position(now)
        elif command is Command.LAND:
            stopped = self._following is not None and self._following.stopped
            if stopped or self._landing_failed:
                self.land("the operator said land", now)

    def land(self, why: str, now: float, troubled: bool = False) -> None:
        """Hand over to the autopilot's own landing.

        That aims at a position, which a glitch may yet move. So in a glitch, descend by velocity.
        """
        speed = self._team.flight.descent_speed
        timeout = 2 * self._team.safety.ceiling / speed
        descend = Step("descend", self._may_hand_over, climb=-speed, timeout=timeout)
        self._enter(VehicleState.LANDING, why, now, [descend, *self._firmware.land()], troubled)

    def kill(self, now: float) -> None:
        """The motors are being stopped: fly no more, whether that works or not."""
        if self.state is VehicleState.STARTING and not self._telemetry.armed:
            self._fail(_KILLED, now)
        elif self.state not in _DISARMED:
            self._give_way(_KILLED, now)
            self._mishap = _KILLED
        self._orders.spend()

    def leave(self, now: float) -> None:
        """The bridge is about to end: leave no drone of ours in the air."""
        self._leaving = True
        if self.state is VehicleState.STARTING:
            self._abort("the bridge was stopped", now)
        elif self.state is VehicleState.FOLLOWING:
            self.land("the bridge was stopped", now, troubled=True)
        elif self.state is not VehicleState.LANDING:
            self._enter(self.state, self.reason, now)

    @property
    def busy(self) -> bool:
        """Whether a command is under way."""
        return self._sequence is not None

    def lose_link(self, now: float) -> None:
        """While the link is down nothing is sent, so that the autopilot's failsafe acts."""
        if self.state is VehicleState.STARTING:
            self._abort("the link was lost", now)
        elif self.state is VehicleState.LANDING:
            self.land(self.reason, now, self.troubled)  # afresh, should the link return
        elif self._following is not None:
            self._following.stop(now)
        else:
            state = VehicleState.UNKNOWN if self.state in _DISARMED else self.state
            self._enter(state, self.reason, now)

    def step(self, now: float) -> list[Message]:
        """Move on, and return what to send."""
        if self.state in _DISARMED:
            self._stand(now)
        elif self.state is VehicleState.STARTING:
            self._watch_takeoff(now)
        elif self._overridden and now - self._entered_at <= _TRAILING:
            self._explain_takeover(now)
        velocity = None if self._following is None else self._follow(self._following, now)
        outgoing = self._advance(now)
        climb = 0.0
        if self._sequence is not None and (step := self._sequence.current) is not None:
            velocity = None if step.climb is None else np.array([0.0, 0.0, step.climb])
            climb = step.climb or 0.0
        elif self._idles():
            velocity = np.zeros(3)
        if velocity is not None:
            outgoing.append(self._setpoint(velocity, bool(climb), now))
        return outgoing

    def _enter(
        self,
        state: VehicleState,
        reason: str,
        now: float,
        steps: list[Step] | None = None,
        troubled: bool = False,
    ) -> None:
        self.state, self.reason, self.troubled = state, reason, troubled
        self._entered_at = now
        self._sequence = None if steps is None else Sequence(steps, self._telemetry, now)
        self._mode = self._telemetry.mode  # any other that we did not ask for is a takeover
        self._was_armed = self._telemetry.armed
        self._overridden = self._landing_failed = False
        self._following: Following | None = None
        if state is VehicleState.FOLLOWING:
            self._mishap = self._troubled_landing = ""
            self._following = Following(
                self._team.autopilot, self._autopilot, self._orders, self._ground, now
            )

    def _watch_arming(self, now: float) -> None:
        armed, was_armed = self._telemetry.armed, self._was_armed
        self._was_armed = armed
        if self.state in _DISARMED:
            if armed:
                self._give_way("it is armed, and not by this bridge", now)
        elif self.state is VehicleState.STARTING:
            if was_armed and not armed:
                self._fail("it disarmed during the take-off", now)
            elif armed and not (self._sequence and self._sequence.may_have_armed):
                self._give_way("it was armed from outside", now)
        elif not armed and (was_armed or now - self._entered_at > _ARMING_DELAY):
            if self.state is VehicleState.LANDING and self.troubled:
                self._mishap = f"it landed because {self.reason}"
            elif self.state is VehicleState.FOLLOWING:
                self._mishap = "it disarmed in flight"
            if self._mishap:
                self._fail(self._mishap, now)
            else:
                self._orders.spend()
                self._enter(self._disarmed_state(), "it has disarmed", now)

    def _watch_mode(self, now: float) -> None:
        mode, before = self._telemetry.mode, self._mode
        self._mode = mode
        step = self._sequence.current if self._sequence else None
        if self.state in _DISARMED or mode == before or (step and mode == step.mode):
            return
        if self._telemetry.armed:
            if self.state is VehicleState.LANDING and self.troubled:
                self._troubled_landing = self.reason
            self._give_way("", now)
            self._overridden = True
            self._explain_takeover(now)
        else:
            name = self._firmware.mode_name(mode)
            self._fail(f"its mode was changed to {name} from outside", now)

    def _explain_takeover(self, now: float) -> None:
        name = self._firmware.mode_name(self._mode)
        words = self._telemetry.words_since(self._entered_at - _TRAILING)
        words = words and f": {words}"
        if self._telemetry.in_failsafe(now):
            during = self._troubled_landing and f", as it landed because {self._troubled_landing}"
            self.reason = self._mishap = f"its failsafe changed the mode to {name}{words}{during}"
        else:
            self.reason = f"a pilot has it: its mode was changed to {name} from outside{words}"

    def _give_way(self, why: str, now: float) -> None:
        self._orders.spend()
        self._enter(VehicleState.PILOTED, why, now, troubled=True)

    def _take_back(self, command: Command, by_name: bool, now: float) -> None:
        """A word for the whole team must not snatch one drone from its pilot."""
        released = self._telemetry.mode == self._firmware.follow_mode
        if command is Command.TAKEOFF or self._dry_run or not (by_name or released):
            return
        self._orders.spend()
        if not self._autopilot.connected(now):
            return
        if command is Command.LAND:
            self.land("the operator said land", now)
        elif self._telemetry.on_ground(now):
            self._give_way("not taken back: it is on the ground; disarm it first", now)
        elif self._estimate.fix(now) is None or self._orders.mode(now) is None:
            self._give_way("not taken back: that needs a position, and its robot node", now)
        else:
            steps = self._firmware.take_control()
            self._enter(VehicleState.PILOTED, "taking it back", now, steps)

    def _disarmed_state(self) -> VehicleState:
        return VehicleState.UNREADY if self._estimate.at_rest else VehicleState.UNKNOWN

    def _stand(self, now: float) -> None:
        if now - self._failed_at < _SHOW_FAILURE:
            self.state = self._disarmed_state()
            return
        found = objections(self._team, self._robot, self._autopilot, self._orders.fingerprints, now)
        if not self._estimate.at_rest:
            found.append("it is disarmed, but has not been seen at rest on the ground")
        past = [f"last flight: {self._mishap}"] if self._mishap else []
        if found:
            self._enter(self._disarmed_state(), "; ".join(found + past), now, troubled=True)
        elif self._orders.takeoff_wanted(now) and (fix := self._estimate.fix(now)):
            self._ground, self._mishap, self._troubled_landing = float(fix.position[2]), "", ""
            steps = takeoff_steps(self._team, self._autopilot, self._leash, self._ground)
            if self._dry_run:
                steps = steps[: [step.arms for step in steps].index(True)]
            self._enter(VehicleState.STARTING, "", now, steps)
        else:
            advice = self._firmware.advice(self._autopilot.parameters(now))
            self._enter(VehicleState.READY, "; ".join(past + advice), now, troubled=bool(past))

    def _watch_takeoff(self, now: float) -> None:
        if self._orders.mode(now) is not Mode.TAKING_OFF:
            self._abort("its robot node gave up the take-off", now)
        elif self._estimate.fix(now) is None:
            self._abort("it lost its position during the take-off", now)
        elif self._estimate.jump.time > self._entered_at:
            self._abort("its position jumped during the take-off", now)

    def _may_hand_over(self, telemetry: Telemetry) -> bool:
        ours = telemetry.mode == self._firmware.follow_mode and not self._leaving
        return not (ours and self._estimate.glitching) or telemetry.on_ground(telemetry.heard_at)

    def _fail(self, why: str, now: float) -> None:
        self._orders.spend()
        self._failed_at = now
        self._enter(self._disarmed_state(), why, now, troubled=True)

    def _abort(self, why: str, now: float) -> None:
        sequence = self._sequence
        if self._telemetry.armed or (sequence and sequence.may_have_armed and not sequence.refused):
            self._orders.spend()
            self.land(why, now, troubled=True)
        else:
            self._fail(why, now)

    def _advance(self, now: float) -> list[Message]:
        if (sequence := self._sequence) is None:
            return []
        outgoing = sequence.advance(now)
        if sequence.failure is not None:
            self._sequence_failed(f"{self._firmware.name} {sequence.failure}", now)
        elif sequence.refused:
            outgoing += self._autopilot.ask_for_words(now)
        elif (step := sequence.current) is None:
            self._sequence_done(now)
        elif self.state is VehicleState.STARTING:
            self.reason = f"waiting for {self._firmware.name} to {step.name}"
        return outgoing

    def _sequence_failed(self, why: str, now: float) -> None:
        if self.state is VehicleState.STARTING:
            self._abort(why, now)
        elif self.state is VehicleState.PILOTED:
            self._give_way(why, now)
        else:
            self._orders.spend()
            self._enter(self.state, f"{why}; land it by hand", now, troubled=True)
            self._landing_failed = True

    def _sequence_done(self, now: float) -> None:
        if self.state is VehicleState.LANDING:
            self._sequence = None
        elif self._dry_run:
            self._fail("dry run: every check passed, and it would have armed now", now)
        else:
            self._enter(VehicleState.FOLLOWING, "", now)

    def _idles(self) -> bool:
        """Whether to send a stop though it is not following."""
        if self._telemetry.mode != self._firmware.follow_mode:
            return False
        if self.state in _DISARMED:
            return self._firmware.idles_on_setpoints
        return self.state is VehicleState.LANDING

    def _follow(self, following: Following, now: float) -> Array | None:
        velocity, trouble = following.judge(now)
        if velocity is None:
            self.land(trouble, now, troubled=bool(trouble))
        else:
            self.reason, self.troubled = trouble, bool(trouble)
        return velocity

    def _setpoint(self, velocity: Array, own_climb: bool, now: float) -> Message:
        """PX4's position is kept where it can be trusted, and never against the ground.

        While PX4 rejects the positions of its GPS it still fuses the velocities. Its position then
        drifts less than the integral of the velocity that it steers by.
        """
        telemetry, estimate = self._telemetry, self._estimate
        team_from_ned = ENU_FROM_NED if telemetry.fix is None else telemetry.fix.team_from_ned
        # The team's up leans from the drone's by a hair, which must not turn a climb into a move.
        velocity_ned = (team_from_ned if velocity[:2].any() else ENU_FROM_NED).T @ velocity
        aloft = not telemetry.on_ground(now) or velocity[2] > 0
        kept = aloft and telemetry.mode == self._firmware.follow_mode and estimate.available(now)
        local = telemetry.local if self._firmware.takes_positions else None
        level, down = kept and not estimate.may_slide, kept and not own_climb
        position = self._leash.target(velocity_ned, local, level, down, now)
        return messages.setpoint(telemetry.address, velocity_ned, position)
