"""A robot's *station*: where its place is now, in a formation that flies on."""

from __future__ import annotations

import math
from collections.abc import Container

from qng_ros.flight.claims import room_at
from qng_ros.flight.cruise import Cruise, Pace
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.finish import Companions, Finish, formation_end
from qng_ros.flight.formation import FormationReport, Need, Neighbours
from qng_ros.flight.goal import Approach
from qng_ros.flight.opening import Opening
from qng_ros.flight.passing import Passing
from qng_ros.flight.peers import Peers, Surroundings
from qng_ros.flight.places import Places
from qng_ros.flight.vectors import LEVEL, ZERO, in_space, length, level, limited, towards
from qng_ros.flight.way_out import WayOut, make_way
from qng_ros.team import Team
from qng_ros.team.angles import Array
from qng_ros.team.formation import fliers, raised_places

_BACK = 0.2  # of the distance at which a robot is away, within which it is back
_WAITING = 0.3  # of the cruising speed, which leaves the rest for changing places


class Station:
    """Moves one robot's station along the direction, and keeps it in step with the others'.

    Attributes:
        seconds, metres: that the formation has flown since take-off.
        away: whether the robot is off its station.
        astray: whether it is that, or is giving way.
    """

    def __init__(self, team: Team, envelope: Envelope, index: int, peers: Peers) -> None:
        flight, places, flying = team.flight, raised_places(team), fliers(team)
        self.planar = index not in flying
        self.places = Places(places, flying, index, peers, flight.places == "nearest")
        self.pace, self.approach = Pace(ZERO), Approach()
        self.seconds = self.metres = 0.0
        self.away = self.astray = False
        self._flight, self._envelope, self._index = flight, envelope, index
        self._cruise = Cruise(envelope, flight.speed, places, flying)
        self._opening = Opening(envelope, flight.speed, places, flying)
        apart = 2 * envelope.off_station
        self._neighbours = Neighbours(
            team.neighbours, index, peers.reports, self.places.shift_of, apart, envelope.beacon_wait
        )
        self._finish, self._companions = Finish(envelope.off_station), Companions(peers)
        self._route = envelope.route([0j], envelope.safety.margin)
        self._shift = self._reported = self._velocity = ZERO  # of the formation
        self._aside = ZERO  # from its place in the closed formation to that in the opened one
        self._moving = ZERO  # the station's velocity
        self._passing, self._way_out = Passing(envelope), WayOut(envelope)
        self._taken = False  # whether a vehicle that is not of the formation is on the station
        self._walled_in: list[int] = []  # the robots that ask the others to make way

    @property
    def point(self) -> Array:
        """Where the robot's rest point belongs."""
        return self.places.own + self._shift + self._aside

    @property
    def report(self) -> FormationReport:
        """What to tell the others while flying."""
        leads = self._neighbours.leads
        return FormationReport(self._reported, self.seconds, self.metres, leads, self._need)

    @property
    def ended(self) -> str:
        """Why the flight is over; empty if it is not."""
        return self._finish.reason(self._end, self._out_of_place)

    @property
    def _need(self) -> Need:
        if self._taken:  # nothing that the formation does would help
            return Need.NOTHING
        return Need.WAY if self._way_out.asks else self._passing.need

    @property
    def _end(self) -> str:
        return formation_end(self._flight, self.seconds, self.metres, self.approach.arrived)

    @property
    def _out_of_place(self) -> bool:
        return self._flight.position_gain > 0 and (self.away or self._opening.share > 0)

    def take_off(self) -> None:
        """Forget the last flight."""
        self.seconds = self.metres = self._opening.share = 0.0
        self.away, self._aside = False, ZERO
        self._neighbours.end_gathering()
        self._companions.forget()

    def watch(self) -> None:
        """While not flying: a robot that was left in the air joins its team's next flight anew."""
        if self._companions.have_taken_off_again():
            self.take_off()

    def restart(self, rest: Array, velocity: Array) -> None:
        """Start from where the robot is. One that was on its way to its station keeps that."""
        if self._out_of_place and self._flight.formation_gain > 0:
            velocity = ZERO
        else:
            self._shift, self._aside, self.away = rest - self.places.own, ZERO, False
        self._velocity, self.astray, self._passing.need = velocity, self.away, Need.NOTHING
        self.approach.restart(self._shift)
        self._way_out.forget()

    def step(
        self,
        now: float,
        elapsed: float,
        rest: Array,
        direction: Array,
        members: Container[int],
        hindered: bool,
    ) -> Array:
        """Move on, with neighbours who are ``members``. Returns the station's velocity."""
        self.seconds += elapsed
        self.metres += length(self._velocity) * elapsed
        self._shift = self._shift + self._velocity * elapsed

        # On a detour a robot reports its station, so that nobody follows it.
        error = (self.point - rest) * (LEVEL if self.planar else 1.0)
        off, far = length(error), self._envelope.off_station
        self.away = off > (_BACK * far if self.astray else far)
        self.astray = self.away or hindered
        self._reported = self._shift - (ZERO if self.astray else error)
        self._companions.note()

        moving, need = ZERO, Need.NOTHING
        if self._flight.formation_gain > 0:
            needs = self._neighbours.needs(now, members)
            need = max([self._need, *needs.values()])
            self._walled_in = [k for k, each in needs.items() if each is Need.WAY]
            moving = self._keep_in_step(now, elapsed, members) + self._open(elapsed, need)
        acceleration = self._envelope.safety.max_acceleration
        wanted = self._cruising(elapsed, direction, need)
        self._velocity = towards(self._velocity, wanted, acceleration * elapsed)
        self._moving = self._velocity + moving
        return self._moving

    def way_back(
        self, now: float, elapsed: float, rest: Array, around: Surroundings, members: Container[int]
    ) -> tuple[Array, bool]:
        """From the robot to its station, turned to lead past what is in the way.

        The flag says that the way leads round something that stands still, such as a keep-out.
        """
        error = (self.point - rest) * (LEVEL if self.planar else 1.0)
        way, rounding = level(error), False
        first = [k for k in self._walled_in if k < self._index or not self._way_out.asks]
        offsets = [level(rest - around.positions[k]) for k in first]
        if (aside := make_way(self._envelope, way, offsets)) is not None:
            way = aside
        elif not self.away or abs(way) < self._envelope.off_station:
            self._passing.need = Need.NOTHING
            self._way_out.forget()
        else:
            tracked = around.tracked.nonzero()[0].tolist()
            flying = [k for k in tracked if self._neighbours.flies(now, k, members)]
            way, rounding = self._way_round(elapsed, rest, error, around, flying)
        error = in_space(way, error[2])
        self._finish.step(elapsed, length(error), bool(self._end))
        return error, rounding

    def _way_round(
        self, elapsed: float, rest: Array, error: Array, around: Surroundings, flying: list[int]
    ) -> tuple[complex, bool]:
        """Out of a dead end; or else round a keep-out; or else past the others of the formation."""
        start, goal, way, route = level(rest), level(self.point), level(error), self._route
        self._taken = room_at(goal, around.without(flying).obstacles()) < self._envelope.clearance
        if self._taken or self._way_out.hopeless:  # its place in the closed formation may be free
            self._way_out.forget()
            self._passing.give_up()
        elif planned := self._way_out.way(elapsed, start, goal, around, flying):
            return planned, True
        heading = route.to(start, goal, way / abs(way)) if route else 0j
        if route and route.rounding:
            self._passing.need = Need.NOTHING
            return heading * route.length, True
        positions, velocities = around.positions[flying], around.velocities[flying]
        offsets = positions + self._envelope.braking.run_on(velocities) - rest
        places = self.places.others - self.places.own
        relative = velocities - self._moving
        return self._passing.way(elapsed, rest, error, offsets, relative, places), False

    def _keep_in_step(self, now: float, elapsed: float, members: Container[int]) -> Array:
        """Pull towards the neighbours' shifts; from far off, take the team's at once."""
        error, team = self._neighbours.compare(now, self.report, self._velocity, members)
        if team is None:
            pull = limited(self._flight.formation_gain * error, self._envelope.correction_speed / 2)
            self._shift = self._shift + pull * elapsed
            return pull
        self._shift = self._reported = self._cruise.fit(team.shift)
        self.seconds, self.metres, self.away, self.astray = team.seconds, team.metres, True, True
        return ZERO

    def _open(self, elapsed: float, need: Need) -> Array:
        before, asked = self._aside, need >= Need.ROOM
        self._aside = self._opening.step(elapsed, asked, self.places.own, self._shift)
        moved = limited(self._aside - before, self._envelope.top_speed * elapsed)
        return moved / elapsed if elapsed else ZERO

    def _cruising(self, elapsed: float, direction: Array, need: Need) -> Array:
        flight, shift, cruise = self._flight, self._shift, self._cruise
        left = math.inf if flight.distance is None else flight.distance - self.metres
        most = flight.speed * (_WAITING if need else 1.0)
        if self._end and not self.approach.arrived:
            most = 0.0
        if goal := self.approach.goal:
            direction, distance, closing = self.approach.step(goal, elapsed, shift)
            direction = cruise.way_to(goal.shift, direction, shift)
            left, most = min(left, distance), min(most, closing)
        else:
            direction = cruise.way_along(direction, shift, left)
        self.pace = cruise.pace(direction, shift, left, self._velocity)
        return limited(self.pace.velocity, most)
