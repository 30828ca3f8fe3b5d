"""The way out of a dead end: a planned one, for a robot that gets no nearer to its station.

Steering round one obstacle at a time is cheap, and nearly always enough. It fails in a pocket of
several: vehicles, claims, keep-outs and the fence. Safety does not rest on the plan.
"""

from __future__ import annotations

import math
from enum import IntEnum

from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

from qng_ros.flight.claims import AirspaceClaim, room_at
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.headway import Headway
from qng_ros.flight.opening import PASSAGE
from qng_ros.flight.peers import Surroundings
from qng_ros.flight.region import Region, nearest_region
from qng_ros.flight.roadmap import Roadmap
from qng_ros.flight.vectors import level

_STUCK = 4.0  # seconds without coming nearer
_NEARER = 0.25  # clearances
_FREE = 3.0  # clearances nearer than where it was stuck, from which it needs no plan
_PLAN_LASTS = 1.0  # seconds
_STANDING = 0.5  # m/s
_BERTH = 1.08  # clearances, or margins, by which the way keeps clear
_MOST_OBSTACLES = 12  # the nearest; more would take too long to plan round
_ROUNDNESS = 3  # sides of a quarter circle


class _Stage(IntEnum):
    """Each is tried for as long as it brings the robot nearer. After the last comes the first."""

    STEER = 0  # without a plan
    ROUND = 1  # all that stands still
    THROUGH = 2  # the robots that fly with it, who are asked to make way


class WayOut:
    """Watches one robot's progress towards its station, and plans a way when there is none."""

    def __init__(self, envelope: Envelope) -> None:
        self._envelope = envelope
        self._stage = _Stage.STEER
        self._roadmap: Roadmap | None = None
        self._headway = Headway(_NEARER * envelope.clearance)
        self._stuck_at = math.inf  # metres from the station
        self._plan_age, self._goal = math.inf, 0j

    @property
    def asks(self) -> bool:
        """Whether its way leads through other robots of the formation."""
        return self._stage is _Stage.THROUGH and self._roadmap is not None

    @property
    def hopeless(self) -> bool:
        """Whether the station is out of reach, whatever the robots of the formation do."""
        return self._stage is _Stage.THROUGH and self._roadmap is None

    def forget(self) -> None:
        """Start watching afresh."""
        self._begin(_Stage.STEER)

    def way(
        self, elapsed: float, start: complex, goal: complex, around: Surroundings, flying: list[int]
    ) -> complex | None:
        """The first leg, as long as the whole way; None if no plan is needed, or none is found."""
        clearance, distance = self._envelope.clearance, abs(goal - start)
        self._plan_age += elapsed
        if self._headway.stuck_for + elapsed >= _STUCK:
            gaps = (abs(level(position) - start) for position in around.positions[flying])
            hindered = not self._roadmap or min(gaps, default=math.inf) < PASSAGE * clearance
            last = _Stage.THROUGH if hindered else _Stage.ROUND
            self._begin(_Stage(self._stage + 1) if self._stage < last else _Stage.STEER)
            self._stuck_at = distance
        elif self._stage and distance < self._stuck_at - _FREE * clearance:
            self.forget()
        self._headway.discount(distance - abs(self._goal - start))
        self._goal = goal
        leg, metres = self._follow(start, goal, around, flying) if self._stage else (None, distance)
        self._headway.note(elapsed, metres)
        return leg

    def _begin(self, stage: _Stage) -> None:
        self._stage, self._roadmap, self._plan_age = stage, None, math.inf
        self._headway.restart()

    def _follow(
        self, start: complex, goal: complex, around: Surroundings, flying: list[int]
    ) -> tuple[complex | None, float]:
        """The first leg, unless plain steering will do, and the length of the way."""
        if self._plan_age > _PLAN_LASTS:
            tracked = around.tracked.copy()
            tracked[flying] = self._stage is _Stage.ROUND
            self._roadmap = self._plan(start, goal, around._replace(tracked=tracked))
            self._plan_age = 0.0
        if not self._roadmap:
            return None, math.inf
        first, last = map(self._roadmap.region.nearest, (start, goal))
        ahead, metres = self._roadmap.towards(first, last)
        if ahead is None or ahead == start or (ahead == last and not self.asks):
            return None, metres
        return (ahead - start) * (metres / abs(ahead - start)), metres

    def _plan(self, start: complex, goal: complex, around: Surroundings) -> Roadmap | None:
        """The roadmap of the free ground that the robot is on, if that comes near the goal."""
        envelope, space = self._envelope, self._envelope.airspace
        obstacles = around.obstacles(slower_than=_STANDING)
        obstacles.sort(key=lambda each: room_at(start, [each]))
        taken = unary_union([self._outline(each) for each in obstacles[:_MOST_OBSTACLES]])
        field = Polygon(space.outline) if space.field is None else space.field
        free = field.buffer(-_BERTH * envelope.safety.margin, join_style=2).difference(taken)
        regions = [Region(piece) for piece in getattr(free, "geoms", [free]) if piece.area]
        region = nearest_region(regions, start) if regions else None
        reaches = region and abs(region.nearest(goal) - goal) < envelope.clearance / 2
        return Roadmap(region) if region and reaches else None

    def _outline(self, claim: AirspaceClaim) -> Polygon:
        ends = [(end.real, end.imag) for end in (claim.start, claim.end)]
        axis = LineString(ends) if claim.start != claim.end else Point(ends[0])
        return axis.buffer(claim.radius + _BERTH * self._envelope.clearance, _ROUNDNESS)


def make_way(envelope: Envelope, way: complex, offsets: list[complex]) -> complex | None:
    """A robot's way, bent to keep well off those that ask; None if none of them is near.

    ``offsets`` lead from each of those to the robot. Along each:  way ≥ gap − distance.
    """
    gap = PASSAGE * envelope.clearance
    near = [offset for offset in offsets if 0 < abs(offset) < gap + envelope.clearance / 2]
    for offset in near:
        away = offset / abs(offset)
        way = way * min(gap / (abs(way) or gap), 1.0)  # else a far station would outweigh it
        way += away * max(gap - abs(offset) - (way / away).real, 0.0)
    return way if near else None
