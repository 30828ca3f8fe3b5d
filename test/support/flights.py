"""Teams and flights for the flight tests."""

import itertools
import json
import math
from types import SimpleNamespace

import numpy as np
import yaml

from qng_ros.flight.modes import Command, Mode
from qng_ros.simulation.radio import OPERATOR, links_between
from qng_ros.simulation.world import World
from qng_ros.team import parse_team
from qng_ros.team.angles import angle_between, to_direction
from qng_ros.team.readings import draw_readings
from support import DATA

TRIANGLE = [(2, 0), (-1, 2), (-1, -2)]
COLUMN = [(0, 0), (-2, 0), (-4, 0)]  # one behind another, flying east
CALM = {"wind": [0, 0, 0], "gust": 0, "position_noise": 0, "velocity_noise": 0}
HOVERS = {"land_after": 100}  # a vehicle whose robot has died


def team_text(spots=TRIANGLE, network="complete", each=None, **sections):
    """Robots r0, r1, ... at 10 Hz. `each` gives further keys of robots, by index."""
    robots = [
        {"name": f"r{k}", "position": [*spot, 0][:3], "noise_deg": 2, **(each or {}).get(k, {})}
        for k, spot in enumerate(spots)
    ]
    sections["flight"] = {"rate": 10, **sections.get("flight", {})}
    return json.dumps({"version": 1, "network": {"type": network}, "robots": robots, **sections})


def make_team(*args, **sections):
    return parse_team(team_text(*args, **sections))


def towards(heading_deg, takeoff_deg=0):
    return to_direction(np.radians([heading_deg, takeoff_deg]))


class Flight(World):
    """A started team. Odometry and the radio are ``latency`` seconds late.

    With ``plays`` the robots have their readings and play the game. Otherwise they fly where they
    are pointed, so that a test can send them at each other.
    """

    def __init__(self, team, latency=0.0, plays=False, seed=0, spots=None, absent=(), ground=0.0):
        super().__init__(team, seed)
        if spots is not None:
            self.vehicles.positions = np.array([[east, north, 0.0] for east, north, *_ in spots])
        self.vehicles.ground[:] = self.vehicles.positions[:, 2] = ground
        self.latency = self.radio.latency = latency
        self.plays = plays
        everyone = range(len(team.robots))
        self.games = [
            SimpleNamespace(
                direction=None, goal=None, members=everyone, may_fly=True, agreed=True, problem=""
            )
            for _ in everyone
        ]
        for index in everyone:
            if index in absent:
                self.lose_odometry(index)
            else:
                self.start(index)
        self.run(2 * latency + 1)

    @property
    def controllers(self):
        return {index: robot.controller for index, robot in self.robots.items()}

    @property
    def modes(self):
        return {controller.mode for controller in self.controllers.values()}

    @property
    def track(self):
        return self.judge.track

    def least_distance(self):
        return self.judge.least_distance()

    def start(self, index):
        super().start(index, draw_readings(self.team)[index] if self.plays else None)
        if not self.plays:
            self.robots[index].controller.agreement = self.games[index]

    def point(self, directions):
        """Give the robots their directions: one for all, or one each."""
        each = np.broadcast_to(directions, (len(self.games), 3))
        for game, direction in zip(self.games, each, strict=True):
            game.direction = direction

    def command(self, command, robots=None):
        """Send it, and wait until it has crossed the radio."""
        super().command(command, robots)
        self.run(self.radio.latency + self.radio.jitter)

    def take_off(self, timeout=60.0):
        """Whether the whole team came to hold in the air."""
        self.command(Command.TAKEOFF)
        return self.run(timeout, until=lambda: self.modes == {Mode.HOLDING})

    def lose_odometry(self, index):
        self.odometry_faults[index] = lambda sample: None


def put_down(team, spots, latency=0.0):
    """A team whose vehicles stand on these spots, and not on their places."""
    return Flight(team, latency, spots=spots)


def hovering(*args, latency=0.0, plays=False, **sections):
    flight = Flight(make_team(*args, **sections), latency, plays)
    assert flight.take_off()
    return flight


def under_way(*args, heading=0, takeoff=0, **sections):
    flight = hovering(*args, **sections)
    flight.point(towards(heading, takeoff))
    flight.command(Command.GO)
    return flight


def travel(flight, seconds):
    """How far each vehicle moves in the next seconds."""
    before = flight.vehicles.positions
    flight.run(seconds)
    return flight.vehicles.positions - before


def formation_error(flight, robots=slice(None)):
    shifts = (flight.vehicles.positions - flight.team.positions)[robots]
    return math.sqrt(shifts.var(axis=0).sum())


def degrees_between(first, second):
    return math.degrees(angle_between(first, second))


def said(flight, text):
    return any(text in line for line in flight.transcript())


def case(name, **sections):
    """A team from test/data/cases, with some keys of some sections replaced."""
    file = yaml.safe_load((DATA / "cases" / f"{name}.yaml").read_text())
    for section, keys in sections.items():
        file[section] = {**file.get(section, {}), **keys}
    return parse_team(json.dumps(file))


def playing(team, latency=0.02):
    """Whole robots that have taken off, agreed by the game, and set off."""
    flight = Flight(team, latency, plays=True)
    assert flight.take_off()
    flight.run(1)
    flight.command(Command.GO)
    return flight


def isolate(flight, *robots):
    """Cut these robots off from the others and from the operator, both ways."""
    flight.radio.cut |= links_between(robots, [OPERATOR, *range(len(flight.team.robots))])


def highest(flight, robot, since):
    return np.array(flight.track[since:])[:, robot, 2].max()


def shifted(offset):
    return lambda sample: sample._replace(position=sample.position + offset)


def every(count):
    """The fault of odometry that comes this many times slower."""
    numbers = itertools.count(1)
    return lambda sample: None if next(numbers) % count else sample
