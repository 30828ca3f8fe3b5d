"""Judging, from a robot's health report, how it stands with an operator's command."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum

from qng_ros.flight.words import Command, Mode, VehicleState
from qng_ros.team import Team
from qng_ros.team.formation import raised_places

Values = Mapping[str, str]

_FULFILS = {
    Command.TAKEOFF: (Mode.HOLDING, Mode.FLYING),
    Command.GO: (Mode.FLYING,),
    Command.HOLD: (Mode.HOLDING, Mode.GROUNDED),
    Command.LAND: (Mode.GROUNDED,),
}
_UNDER_WAY = {Command.TAKEOFF: Mode.TAKING_OFF, Command.LAND: Mode.LANDING}
_ANSWER_TIME = 20.0  # seconds
_AUTOPILOT_TIME = 40.0  # seconds more to arm and lift off, or to touch down and disarm


class Standing(Enum):
    """How far a robot is with a command."""

    DONE = "done"
    UNDER_WAY = "under way"
    NOT_YET = "not yet"  # repeating the command may help
    REFUSED = "refused"  # it will not


def judge(command: Command, values: Values | None, by_name: bool) -> tuple[Standing, str]:
    """A robot's standing, and the reason to give if it gets no further."""
    if values is None:
        return Standing.NOT_YET, "not heard from"
    mode, vehicle = values.get("mode", ""), values.get("vehicle", "")
    if vehicle == VehicleState.PILOTED.value:
        takes_back = by_name and command is not Command.TAKEOFF
        return (
            Standing.NOT_YET if takes_back else Standing.REFUSED,
            "a pilot has it"
            + ("" if takes_back else "; name it in go, hold or land to take it back"),
        )
    waiting_for = values.get("flight_waiting_for", "")
    idle = waiting_for in ("", *(each.value for each in Command))
    reason = mode.replace("_", " ") + ("" if idle else f": {waiting_for}")
    blind = values.get("odometry") == "false" and command in (Command.TAKEOFF, Command.GO)
    if mode in (each.value for each in _FULFILS[command]) and not blind:
        return Standing.DONE, reason
    if command in _UNDER_WAY and mode == _UNDER_WAY[command].value:
        return Standing.UNDER_WAY, reason
    if command is Command.TAKEOFF and vehicle == VehicleState.UNREADY.value:
        return Standing.REFUSED, reason
    if command is Command.GO and mode in (Mode.GROUNDED.value, Mode.LANDING.value):
        return Standing.REFUSED, f"it is {'landing' if mode == 'landing' else 'on the ground'}"
    return Standing.NOT_YET, reason


def patience(team: Team, command: Command) -> float:
    """How many seconds a command may take, on real autopilots and from the greatest height."""
    if command is Command.TAKEOFF:
        travel = raised_places(team)[:, 2].max() / team.flight.climb_speed
    elif command is Command.LAND:
        travel = team.safety.ceiling / team.flight.descent_speed
    else:
        return _ANSWER_TIME
    return float(_ANSWER_TIME + _AUTOPILOT_TIME + travel)
