"""A whole team of `Robot`s on simulated vehicles and a faulty radio, from one seed.

Each robot has a clock of its own, and knows only what has reached it. The judge sees the truth.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qng_ros.flight.modes import Command
from qng_ros.flight.odometry import OdometrySample
from qng_ros.game import Gains, compute_gains
from qng_ros.protocol.membership import Group
from qng_ros.protocol.messages import BOOT_BITS, Action, write_action
from qng_ros.robot.commands import Source
from qng_ros.robot.robot import Outgoing, Robot
from qng_ros.robot.traffic import Traffic
from qng_ros.simulation.judge import Judge
from qng_ros.simulation.radio import OPERATOR, Radio, Timeline
from qng_ros.simulation.sensors import as_sensed
from qng_ros.simulation.vehicles import SimulatedVehicles
from qng_ros.team import Team
from qng_ros.team.angles import Array

_CLOCK_ERROR = 2e-4  # how much faster or slower a clock may run


class LogLine(NamedTuple):
    """Something that a robot said, or that happened to it."""

    time: float
    robot: int | None
    text: str
    warning: bool = False


@lru_cache(maxsize=4096)
def planned(team: Team, group: Group) -> Gains:
    """A group's gains. Every robot would compute the same, so the world does it once."""
    return compute_gains(group.make_game(team), team.game.tolerance, team.game.max_rounds)


class World(Timeline):
    """`start` and `kill` robots, `command` them, set faults, and `run`.

    Attributes:
        latency: seconds from a vehicle's odometry to its own robot.
        planning_time: the most seconds that a plan takes.
        subscribing_time: seconds from wanting another's ``odom`` or ``formation`` to hearing it.
        pilots: the velocities of vehicles that are flown from outside.
        gains_faults, odometry_faults, vehicle_faults: by robot, a function that spoils its gains,
            its vehicle's odometry or the velocity that its vehicle is asked for. None is a loss.
    """

    def __init__(self, team: Team, seed: int = 0, with_vehicles: bool = True) -> None:
        super().__init__()
        self.team, self.random = team, Random(seed)
        self.robots: dict[int, Robot] = {}  # those that are running
        self.radio = Radio(self, self.random)
        self.log: list[LogLine] = []
        self.vehicles = SimulatedVehicles(team, partial(self.note, None))
        self.judge = Judge(team, self.robots, self.vehicles)
        self.latency = self.planning_time = self.subscribing_time = 0.0
        self.pilots: dict[int, Array] = {}
        self.gains_faults: dict[int, Callable[[Gains], Gains]] = {}
        self.odometry_faults: dict[int, Callable[[OdometrySample], OdometrySample | None]] = {}
        self.vehicle_faults: dict[int, Callable[[Array], Array | None]] = {}
        self.clocks = [self._new_clock() for _ in team.robots]  # each computer's [offset, rate]
        self._vehicle_clocks = [self._new_clock() for _ in team.robots]
        self._period = 1 / (team.simulation.rate or team.flight.rate)
        self._velocities: dict[int, Array] = {}  # asked for since the vehicles' last step
        self._plans: dict[int, tuple[Group, float]] = {}  # and when each will be ready
        self._listening: dict[int, tuple[set[int], set[int]]] = {}
        self._paused_until = [0.0] * len(team.robots)
        if with_vehicles:
            self.at(0.0, self._move_vehicles)

    def start(self, index: int, reading: ArrayLike | None = None, team: Team | None = None) -> None:
        """Start a robot, or restart it with no memory, perhaps with a team file of its own."""
        self.note(index, "starts")
        team, boot_id = team or self.team, self.random.getrandbits(BOOT_BITS)
        plan, say = partial(self._plan, team, index), partial(self.note, index)
        robot = self.robots[index] = Robot(team, index, boot_id, plan, say, Traffic(team))
        self._listening[index] = robot.traffic.wanted(self.clock(index))
        for period, step in (robot.game_period, self._play), (robot.flight_period, self._fly):
            self.at(self.now + self.random.uniform(0, period), self._tick, robot, period, step)
        if (fixed := team.robots[index].reading) is not None:
            self.judge.see_reading(index, fixed)
        elif reading is not None:
            self.read(index, reading)

    def kill(self, index: int) -> None:
        """End a robot's process. Its vehicle carries on."""
        self.note(index, "dies")
        self.robots.pop(index, None)
        self._listening.pop(index, None)

    def pause(self, index: int, seconds: float) -> None:
        """Stall a robot's computer. What is sent to it meanwhile is lost."""
        self.note(index, f"stalls for {seconds:.1f} s")
        self._paused_until[index] = self.now + seconds

    def read(self, index: int, reading: ArrayLike) -> None:
        """Give a robot a reading: a heading and a take-off angle, or a position."""
        if robot := self._awake(index):
            robot.hear_reading(as_sensed(self.team, reading))
            self.judge.see_reading(index, np.asarray(reading, dtype=float))

    def command(self, command: Command, robots: Iterable[int] | None = None) -> None:
        """Send an operator's command once over the radio: to some robots by name, or to all."""
        receivers = list(self.robots if robots is None else robots)
        message = command, Source.TEAM if robots is None else Source.BY_NAME
        self.note(
            None, f"the operator says {command.value} to {'all' if robots is None else robots}"
        )
        self.radio.send(OPERATOR, "command", message, receivers, self._hear_command)

    def publish(self, index: int, outgoing: Outgoing) -> None:
        """Send messages on a robot's topics."""
        send, neighbours = self.radio.send, self.team.neighbours[index]
        if self.team.repairs and outgoing.view is not None:
            neighbours = tuple(k for k, r in self.robots.items() if index in r.playing.player.links)
        if outgoing.view is not None:
            send(index, "view", outgoing.view, neighbours, self._hear_view)
        if outgoing.angles is not None:
            send(index, "angles", outgoing.angles, neighbours, self._hear_angles)
        if outgoing.formation is not None:
            listeners = [k for k, wanted in self._listening.items() if index in wanted[1]]
            send(index, "formation", outgoing.formation(), listeners, self._hear_state)
        for text in outgoing.beacons:
            send(index, "beacons", text, self.robots.keys() - {index}, self._hear_state)
        if outgoing.cmd_vel is not None:
            self._velocities[index] = outgoing.cmd_vel

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Let so much time pass, or stop as soon as a condition holds, which gives True."""
        end = self.now + seconds
        while until is not None and self.now < end:
            self.advance(min(self.now + self._period, end))
            if until():
                return True
        self.advance(end)
        return False

    def clock(self, index: int) -> float:
        """What a robot's clock shows."""
        offset, rate = self.clocks[index]
        return offset + rate * self.now

    def note(self, robot: int | None, text: str, warning: bool = False) -> None:
        """Add a line to the log."""
        self.log.append(LogLine(self.now, robot, text, warning))

    def transcript(self) -> list[str]:
        """The log, for a person."""
        names = self.team.names
        return [
            f"{time:8.3f} {'' if robot is None else names[robot] + ': '}{text}"
            for time, robot, text, _ in self.log
        ]

    def _new_clock(self) -> list[float]:
        return [self.random.uniform(1e3, 1e6), 1 + self.random.uniform(-1, 1) * _CLOCK_ERROR]

    def _awake(self, index: int) -> Robot | None:
        return self.robots.get(index) if self.now >= self._paused_until[index] else None

    def _tick(self, robot: Robot, period: float, step: Callable[[Robot], None]) -> None:
        if self.robots.get(robot.index) is robot:
            if self._awake(robot.index):
                step(robot)
            self.at(
                self.now + period / self.clocks[robot.index][1], self._tick, robot, period, step
            )

    def _play(self, robot: Robot) -> None:
        self._played(robot, robot.play(self.clock(robot.index)))

    def _played(self, robot: Robot, outgoing: Outgoing) -> None:
        self.judge.see_estimate(robot.playing.player)
        self.publish(robot.index, outgoing)

    def _fly(self, robot: Robot) -> None:
        now = self.clock(robot.index)
        self.publish(robot.index, robot.fly(now))
        wanted, heard = robot.traffic.wanted(now), self._listening[robot.index]
        if wanted != heard:
            self._listening[robot.index] = wanted[0] & heard[0], wanted[1] & heard[1]
            self.at(self.now + self.subscribing_time, self._subscribe, robot, wanted)

    def _subscribe(self, robot: Robot, wanted: tuple[set[int], set[int]]) -> None:
        if self.robots.get(robot.index) is robot:
            for heard, more in zip(self._listening[robot.index], wanted, strict=True):
                heard |= more

    def _plan(self, team: Team, index: int, group: Group) -> Gains | None:
        if index not in self._plans or self._plans[index][0] != group:
            self._plans[index] = group, self.now + self.random.uniform(0, self.planning_time)
        if self.now < self._plans[index][1]:
            return None
        fault, gains = self.gains_faults.get(index), planned(team, group)
        return fault(gains) if fault else gains

    def _move_vehicles(self) -> None:
        vehicles = self.vehicles
        vehicles.advance(self.now - vehicles.time)
        self.judge.see_flight(map(self._awake, range(len(self.team.robots))))
        for index, velocity in (self._velocities | self.pilots).items():
            fault = None if index in self.pilots else self.vehicle_faults.get(index)
            if (followed := fault(velocity) if fault else velocity) is not None:
                vehicles.command(index, followed)
        self._velocities.clear()
        for index, (position, velocity) in enumerate(zip(*vehicles.odometry(), strict=True)):
            offset, rate = self._vehicle_clocks[index]
            true = OdometrySample(offset + rate * self.now, position, velocity, "map")
            spoil = self.odometry_faults.get(index)
            if sample := spoil(true) if spoil else true:
                self.at(self.now + self.latency, self._hear_odometry, index, index, sample)
                others = [k for k, wants in self._listening.items() if index in wants[0]]
                self.radio.send(index, "odom", sample, set(others) - {index}, self._hear_odometry)
        self.at(self.now + self._period, self._move_vehicles)

    def _hear_view(self, sender: int, receiver: int, text: str) -> None:
        if robot := self._awake(receiver):
            self._played(robot, robot.hear_view(self.clock(receiver), sender, text))

    def _hear_angles(self, sender: int, receiver: int, action: Action) -> None:
        if robot := self._awake(receiver):
            frame, vector = write_action(action)
            self._played(robot, robot.hear_angles(self.clock(receiver), sender, frame, vector))

    def _hear_state(self, _: int, receiver: int, text: str) -> None:
        if robot := self._awake(receiver):
            robot.traffic.hear_state(self.clock(receiver), text)

    def _hear_odometry(self, sender: int, receiver: int, sample: OdometrySample) -> None:
        if robot := self._awake(receiver):
            robot.traffic.hear_odometry(self.clock(receiver), sender, sample)

    def _hear_command(self, _: int, receiver: int, message: tuple[Command, Any]) -> None:
        if robot := self._awake(receiver):
            self.judge.see_command(receiver, message[0])
            robot.command(self.clock(receiver), message[0].value, message[1])
