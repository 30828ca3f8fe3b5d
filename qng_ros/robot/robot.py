"""One whole robot: readings, odometry, messages, commands and time in; messages and a velocity out.

It does no I/O and reads no clock. A ROS 2 node and the simulated world run the same class.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from qng_ros.flight.controller import Controller
from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.flight.state_machine import Phase, Say
from qng_ros.protocol.messages import Action
from qng_ros.robot.commands import Commands, Source
from qng_ros.robot.health import Health, Level
from qng_ros.robot.playing import GainsSource, Playing
from qng_ros.robot.sending import StateSender
from qng_ros.robot.traffic import Traffic
from qng_ros.team import Team
from qng_ros.team.angles import Array
from qng_ros.team.formation import is_large

_NEXT_COMMAND = {
    Mode.UNKNOWN: Command.TAKEOFF,
    Mode.GROUNDED: Command.TAKEOFF,
    Mode.HOLDING: Command.GO,
}
_MODE_PERIOD = 0.2  # seconds


class Outgoing(NamedTuple):
    """What to publish, by topic. The view goes first, since it holds the action's checksum."""

    view: str | None = None
    angles: Action | None = None
    direction: Array | None = None
    goal: Array | None = None
    cmd_vel: Array | None = None
    mode: Mode | None = None
    formation: Callable[[], str] | None = None  # writes it, which is wasted if nobody listens
    beacons: Sequence[str] = ()


class Robot:
    """Call `play` every ``game_period`` and `fly` every ``flight_period``, and publish the results.

    Args:
        team: the team file.
        index: this robot's place in it.
        boot_id: a random number of `BOOT_BITS` bits, new at each start.
        plan: gives the gains of the group that the robot finds itself in.
        say: takes a line for the log, and whether it is a warning.
        traffic: takes ``odom`` and the states. The robots of one process may share it.
        autostart: whether to obey ``qng autostart``.
    """

    def __init__(
        self,
        team: Team,
        index: int,
        boot_id: int,
        plan: GainsSource,
        say: Say,
        traffic: Traffic,
        autostart: bool = False,
    ) -> None:
        self.team, self.index, self.traffic = team, index, traffic
        self.playing = Playing(team, index, boot_id, plan, say)
        self.controller = Controller(
            team, traffic.envelope, index, traffic.peers, self.playing, say
        )
        self.game_period = self.playing.player.timing.quick
        self.flight_period = 1 / team.flight.rate
        self._commands = Commands(
            team.names, index, self.controller, traffic.peers.clock, say, autostart
        )
        self._direction_period = 0.5 if is_large(team) else 0.2
        self._sent_direction: tuple[float, Array | None] = -math.inf, None
        self._sent_mode: tuple[float, Mode | None] = -math.inf, None
        self._sent_state = -math.inf
        self._sender = StateSender(team, index, self.controller, traffic)
        traffic.join(index, self.controller.track)

    def hear_reading(self, vector: ArrayLike) -> None:
        """Take the sensor's way to the goal, or its position, in the team's frame."""
        self.playing.hear_reading(vector)

    def hear_view(self, now: float, neighbour: int, text: str) -> Outgoing:
        """Take a neighbour's ``view``. If that completes a round, it plays on at once."""
        self.playing.player.hear_view(neighbour, text)
        return self.play(now) if self.playing.player.ready else Outgoing()

    def hear_angles(
        self, now: float, neighbour: int, game: str, values: Sequence[float]
    ) -> Outgoing:
        """Take a neighbour's ``angles``. If that completes a round, it plays on at once."""
        self.playing.hear_angles(neighbour, game, values)
        return self.play(now) if self.playing.player.ready else Outgoing()

    def hear_vehicle(self, now: float, state: VehicleState, reason: str) -> None:
        """Take what the bridge to an autopilot says."""
        self.controller.machine.hear_vehicle(now, state, reason)

    def command(self, now: float, text: str, source: Source) -> str:
        """Follow a command, or return why not."""
        return self._commands.hear(now, text, source)

    def play(self, now: float) -> Outgoing:
        """One step of the game."""
        destination = self.playing.destination
        fix = self.controller.track.fix(now) if destination else None
        shift = fix.position - self.controller.station.places.own if fix else None
        view, action = self.playing.step(now, shift) or (None, None)
        direction, (sent_at, sent) = self.playing.direction, self._sent_direction
        if direction is sent and 0 <= now - sent_at < 0.9 * self._direction_period:
            return Outgoing(view, action)
        self._sent_direction = now, direction
        return Outgoing(view, action, direction, destination.position if destination else None)

    def fly(self, now: float) -> Outgoing:
        """One step of flight."""
        controller, traffic = self.controller, self.traffic
        self._commands.hear_team(now, traffic.command)
        if not controller.track.known and controller.machine.phase is Phase.UNKNOWN:
            return Outgoing()
        velocity, mode = controller.step(now), controller.mode
        formation, beacons = None, list[str]()
        state_period = traffic.envelope.state_period
        if controller.track.known and self._due(now, self._sent_state, state_period):
            self._sent_state = now
            formation, beacons = self._sender.send(now, self._commands.for_team)
        sent_at, sent = self._sent_mode
        if mode is sent and not self._due(now, sent_at, _MODE_PERIOD):
            return Outgoing(cmd_vel=velocity, formation=formation, beacons=beacons)
        self._sent_mode = now, mode
        return Outgoing(cmd_vel=velocity, mode=mode, formation=formation, beacons=beacons)

    def health(self, now: float) -> Health:
        """The mode, the game, and whatever keeps the robot from flying."""
        controller = self.controller
        mode, vehicle = controller.mode, controller.machine.vehicle
        awaited = _NEXT_COMMAND.get(mode)
        refusal = controller.refusal(awaited, now) if awaited else ""
        why = controller.trouble.text or refusal or controller.machine.own_landing
        located = controller.track.fix(now) is not None
        taken = controller.station.places.taken
        values = {
            "mode": mode.value,
            "vehicle": vehicle.value if vehicle else "",
            "flight_waiting_for": why or (awaited.value if awaited else ""),
            "flight_fingerprint": self.team.flight_fingerprint,
            "distance_m": f"{controller.station.metres:.1f}",
            "flown_s": f"{controller.station.seconds:.1f}",
            "place": "" if taken is None else self.team.names[taken],
            "last_command": self._commands.last,
            "odometry": str(located).lower(),
            "conducted": str(self._commands.automatic).lower(),
        }
        level = Level.WARN if controller.trouble.text else Level.OK
        if controller.trust.fault or (mode not in (Mode.UNKNOWN, Mode.GROUNDED) and not located):
            level = Level.ERROR
        message = mode.value.replace("_", " ") + (f" ({why})" if why else "")
        return Health(level, message, values).merged(self.playing.health())

    def _due(self, now: float, last: float, period: float) -> bool:
        return not 0 <= now - last < period - self.flight_period / 2
