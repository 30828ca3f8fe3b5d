"""What a robot is doing, and what changes that. docs/flight.md shows the same table."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum

from qng_ros.flight.modes import Command, Mode, VehicleState

Say = Callable[[str, bool], None]  # a line for the log, and whether it is a warning

_ARMING_PATIENCE = 5.0  # seconds for which a ready autopilot may ignore a take-off


class Phase(Enum):
    """The states of the machine. Those that are no `Mode` are published as ``holding``."""

    UNKNOWN = "unknown"
    GROUNDED = "grounded"
    TAKING_OFF = "taking_off"
    HOLDING = "holding"
    FLYING = "flying"
    PAUSED = "paused"  # a flight is interrupted, and may resume by itself
    STOPPED = "stopped"  # after a fault: it commands zero, and waits for an operator
    PILOTED = "piloted"
    LANDING = "landing"


class Cause(Enum):
    """What moves the machine, in the manual's words."""

    TAKEOFF = "`takeoff`"
    GO = "`go`"
    HOLD = "`hold`, or a take-off is interrupted for 3 s"
    LAND = "`land`, a hold at the ground, or `land_when_cut_off`"
    ARRIVED = "it reaches its take-off height"
    ENDED = "the flight ends with `at_end: hold`, or its team has stopped flying"
    INTERRUPTED = "it is cut off, or loses its odometry or its direction"
    RESUMED = "that ends within 3 s, or while its team is flying"
    FAULT = "its position jumps, or it does not answer its commands"
    CLEARED = "`go` by name"
    DOWN = "odometry or the autopilot shows it on the ground"
    ALOFT = "odometry or the autopilot shows it in the air"
    IN_DOUBT = "its autopilot is not heard, or its odometry rises"
    TAKEN_OVER = "a pilot takes it"
    FAILSAFE = "its autopilot lands by itself"


_STEERED = (Phase.TAKING_OFF, Phase.HOLDING, Phase.FLYING, Phase.PAUSED)
_ANY = tuple(Phase)
TRANSITIONS: dict[Cause, tuple[tuple[Phase, ...], Phase]] = {
    Cause.TAKEOFF: ((Phase.UNKNOWN, Phase.GROUNDED), Phase.TAKING_OFF),
    Cause.ARRIVED: ((Phase.TAKING_OFF,), Phase.HOLDING),
    Cause.GO: ((Phase.HOLDING, Phase.PAUSED), Phase.FLYING),
    Cause.HOLD: ((*_STEERED, Phase.LANDING), Phase.HOLDING),
    Cause.LAND: ((Phase.UNKNOWN, *_STEERED, Phase.STOPPED), Phase.LANDING),
    Cause.INTERRUPTED: ((Phase.FLYING,), Phase.PAUSED),
    Cause.RESUMED: ((Phase.PAUSED,), Phase.FLYING),
    Cause.ENDED: ((Phase.FLYING, Phase.PAUSED), Phase.HOLDING),
    Cause.FAULT: (_STEERED, Phase.STOPPED),
    Cause.CLEARED: ((Phase.STOPPED,), Phase.HOLDING),
    Cause.DOWN: (_ANY, Phase.GROUNDED),
    Cause.ALOFT: ((Phase.UNKNOWN, Phase.GROUNDED, Phase.PILOTED), Phase.HOLDING),
    Cause.IN_DOUBT: ((Phase.GROUNDED,), Phase.UNKNOWN),
    Cause.TAKEN_OVER: (_ANY, Phase.PILOTED),
    Cause.FAILSAFE: (tuple(each for each in Phase if each is not Phase.GROUNDED), Phase.LANDING),
}
_MODES = {phase: Mode.__members__.get(phase.name, Mode.HOLDING) for phase in Phase}
_IN_THE_LOG = {Phase.TAKING_OFF: "taking off", Phase.PAUSED: "stopped", Phase.PILOTED: "holding"}


class StateMachine:
    """One robot's phase. A cause that the table does not list for that phase changes nothing."""

    def __init__(self, say: Say) -> None:
        self.phase = Phase.UNKNOWN
        self.since = 0.0
        self.line = ""  # what it last said
        self.vehicle: VehicleState | None = None  # None for a plain follower of velocities
        self.vehicle_heard_at = -math.inf
        self._vehicle_reason = ""
        self._say = say

    @property
    def mode(self) -> Mode:
        """The phase as it is published."""
        return _MODES[self.phase]

    @property
    def down(self) -> bool:
        """Whether it is on the ground, or at least not known to be in the air."""
        return self.phase in (Phase.UNKNOWN, Phase.GROUNDED)

    @property
    def followed(self) -> bool:
        """Whether the vehicle is flying the robot's commands."""
        return self.vehicle in (None, VehicleState.FOLLOWING)

    @property
    def own_landing(self) -> str:
        """The autopilot's reason for landing by itself; empty if it is not doing so."""
        landing = self.vehicle is VehicleState.LANDING
        return self.about_vehicle("is landing by itself") if landing else ""

    def handle(self, cause: Cause, now: float, why: str, warning: bool = False) -> None:
        """Follow the table, and say why unless that is empty."""
        sources, target = TRANSITIONS[cause]
        if self.phase in sources and self.phase is not target:
            self.phase, self.since = target, now
            self.line = f"{_IN_THE_LOG.get(target, target.value)}: {why}"
            if why:
                self._say(self.line, warning)

    def refusal(self, command: Command) -> str:
        """Why the phase or the vehicle rules a command out; empty if they do not."""
        if self.phase is Phase.PILOTED:
            return self._vehicle_reason or "a pilot has it"
        if self.own_landing and command is not Command.LAND:
            return self.own_landing
        if command in (Command.HOLD, Command.LAND):
            return ""
        if self.vehicle in (VehicleState.UNKNOWN, VehicleState.UNREADY):
            return self.about_vehicle("is not ready")
        if self.phase is Phase.LANDING:
            return "it is landing"
        if command is Command.GO and self.down:
            return "it has not taken off"
        if command is Command.GO and self.phase is Phase.TAKING_OFF:
            return "it is still taking off"
        return ""

    def hear_vehicle(self, now: float, state: VehicleState, reason: str) -> None:
        """Stay in step with an autopilot."""
        self.vehicle, self._vehicle_reason, self.vehicle_heard_at = state, reason, now
        if state in (VehicleState.UNREADY, VehicleState.READY):
            waiting = self.phase is Phase.TAKING_OFF and now - self.since < _ARMING_PATIENCE
            if self.phase in (Phase.LANDING, Phase.UNKNOWN):
                self.handle(
                    Cause.DOWN, now, "its vehicle has landed" * (self.phase is Phase.LANDING)
                )
            elif not (waiting and state is VehicleState.READY):
                self.handle(Cause.DOWN, now, self.about_vehicle("is on the ground"), True)
        elif state is VehicleState.UNKNOWN:
            self.handle(Cause.IN_DOUBT, now, self.about_vehicle("is not heard"), True)
        elif state is VehicleState.LANDING:
            self.handle(Cause.FAILSAFE, now, self.own_landing, True)
        elif state is VehicleState.PILOTED:
            self.handle(Cause.TAKEN_OVER, now, reason or "a pilot has it", True)
        elif state is VehicleState.FOLLOWING:
            self.handle(Cause.ALOFT, now, "its vehicle is in the air", True)

    def about_vehicle(self, what: str) -> str:
        """A sentence about the vehicle, with its bridge's reason."""
        return f"its vehicle {what}" + (f": {self._vehicle_reason}" if self._vehicle_reason else "")
