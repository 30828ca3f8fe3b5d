"""The limits and timings that follow from a team file. Every robot derives the same."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from qng_ros.flight.braking import Braking
from qng_ros.flight.region import Region
from qng_ros.flight.route import Route
from qng_ros.flight.vectors import UP, length
from qng_ros.team import Team
from qng_ros.team.formation import Airspace, airspace, top_speed
from qng_ros.team.sections.safety import SafetySettings

_STATES = 10.0  # a second, to the robots nearby, as far as flight.rate allows
_BEACONS = 20.0  # a second, from all the others together, in a team small enough
_LONGEST_BEACON_PERIOD = 1.0  # seconds
_HURRY = 3  # times as many beacons, or about, from a robot in a hurry


@dataclass(frozen=True)
class Envelope:
    """What the parts of flight need to know of the team file, in metres and seconds."""

    safety: SafetySettings
    airspace: Airspace
    braking: Braking
    top_speed: float
    slow: float  # a vehicle below this speed is standing still
    state_period: float  # between a robot's states
    beacon_period: float  # between those of them that go to all
    hurried_period: float  # the same, while it has news or is in trouble
    coasting_time: float  # for which a vehicle flies on when its robot dies
    max_gust: float
    ground_tolerance: float
    correction_speed: float  # the most that a robot adds to its velocity to regain its station
    field: Region | None  # the fence, unless that is a plain rectangle

    @property
    def clearance(self) -> float:
        """The distance that robots aim to keep."""
        return self.safety.least_distance + self.safety.margin

    @property
    def off_station(self) -> float:
        """The distance from its station beyond which a robot is away from it."""
        return min(0.5, self.clearance / 2)

    @property
    def fresh_for(self) -> float:
        """How long a vehicle is taken to move as it last said."""
        return max(0.5, 2.5 * self.state_period)

    @property
    def round_trip(self) -> float:
        """From sending a state to hearing a robot nearby acknowledge it, when nothing is lost."""
        return 2 * (self.safety.delay + self.state_period)

    @property
    def beacon_wait(self) -> float:
        """How much older the newest state of a far robot may be than that of a near one."""
        return self.beacon_period - self.state_period

    @cached_property
    def horizon(self) -> float:
        """The distance from a vehicle beyond which a claim cannot slow it."""
        run_on = length(self.braking.run_on(UP * self.top_speed))
        return self.clearance + run_on + self.top_speed * self.braking.approach_time

    def admits(self, point: complex) -> bool:
        """Whether a point is inside the fence, and outside every keep-out, by the margin."""
        field, margin = self.field, self.safety.margin
        if field is not None:
            return field.contains(point) and not field.walls(point, point, margin)[1].size
        low, high = self.airspace
        level = enumerate((point.real, point.imag))
        return all(low[axis] + margin < at < high[axis] - margin for axis, at in level)

    def route(self, places: list[complex], clearance: float) -> Route | None:
        """What steers these places through the field as one body; None in a plain rectangle."""
        return Route(self.airspace, places, clearance) if self.field else None


def envelope(team: Team) -> Envelope:
    """A team's envelope."""
    flight, safety = team.flight, team.safety
    state_period = max(flight.rate // _STATES, 1) / flight.rate
    shared = min((len(team.robots) - 1) / _BEACONS, _LONGEST_BEACON_PERIOD)
    states_a_beacon = max(math.floor(shared / state_period + 1e-9), 1)
    # From a change in the world to a changed command: the waits for a state and for a step.
    reaction = safety.delay + state_period + 0.5 / flight.rate
    coasting_time = max(robot.vehicle.timeout for robot in team.robots) + safety.delay
    space = airspace(team)
    return Envelope(
        safety=safety,
        airspace=space,
        braking=Braking(safety, reaction, coasting_time),
        top_speed=top_speed(team),
        slow=min(0.2, flight.speed / 3),
        state_period=state_period,
        beacon_period=state_period * states_a_beacon,
        hurried_period=state_period * max(states_a_beacon // _HURRY, 1),
        coasting_time=coasting_time,
        max_gust=safety.max_gust or min(max(4 * safety.margin, 0.5), 1.5),
        ground_tolerance=flight.ground_tolerance or min(1.0, flight.takeoff_height / 2),
        correction_speed=max(1.0, flight.speed / 2),
        field=None if space.field is None else Region(space.field),
    )
