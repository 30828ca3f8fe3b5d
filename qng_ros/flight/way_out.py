"""The way out of a dead end: a planned one, for a robot that gets no nearer to its station.

Steering round one obstacle at a time is cheap, and nearly always enough. It fails in a pocket of
several: vehicles, claims, keep-outs and the fence. Safety does not rest on the plan.
"""

from __future__ import annotations

import math

from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.peers import Surroundings
from qng_ros.flight.region import Region, nearest_region
from qng_ros.flight.roadmap import Roadmap

_STUCK = 4.0  # seconds without coming nearer
_NEARER = 0.25  # clearances
_PLAN_LASTS = 1.0  # seconds
_STANDING = 0.5  # m/s
_BERTH = 1.08  # clearances, or margins, by which the way keeps clear
_MOST_OBSTACLES = 12  # the nearest; more would take too long to plan round
_ROUNDNESS = 3  # sides of a quarter circle


class WayOut:
    """Once the robot is stuck, gives the shortest way round all that stands still."""

    def __init__(self, envelope: Envelope) -> None:
        self._envelope = envelope
        self._roadmap: Roadmap | None = None
        self.forget()

    def forget(self) -> None:
        """Start watching afresh."""
        self._nearest, self._stuck_for, self._plan_age = math.inf, 0.0, math.inf

    def way(
        self, elapsed: float, start: complex, goal: complex, around: Surroundings
    ) -> complex | None:
        """The first leg, as long as the whole way; None if no plan is needed, or none is found."""
        clearance, distance = self._envelope.clearance, abs(goal - start)
        self._stuck_for, self._plan_age = self._stuck_for + elapsed, self._plan_age + elapsed
        if self._stuck_for < _STUCK:
            if distance < self._nearest - _NEARER * clearance:
                self._nearest, self._stuck_for = distance, 0.0
            return None
        if self._plan_age > _PLAN_LASTS:
            self._roadmap, self._plan_age = self._plan(start, around), 0.0
        if self._roadmap:
            first, last = map(self._roadmap.region.nearest, (start, goal))
            ahead, metres = self._roadmap.towards(first, last)
            reaches = abs(last - goal) < clearance / 2
            if reaches and ahead is not None and ahead not in (start, last):
                return (ahead - start) * (metres / abs(ahead - start))
        self.forget()
        return None

    def _plan(self, start: complex, around: Surroundings) -> Roadmap | None:
        envelope, space = self._envelope, self._envelope.airspace
        obstacles = around.obstacles(slower_than=_STANDING)
        obstacles.sort(key=lambda each: abs(each.from_axis(start)) - each.radius)
        taken = unary_union([self._outline(each) for each in obstacles[:_MOST_OBSTACLES]])
        field = Polygon(space.outline) if space.field is None else space.field
        free = field.buffer(-_BERTH * envelope.safety.margin, join_style=2).difference(taken)
        regions = [Region(piece) for piece in getattr(free, "geoms", [free]) if piece.area]
        return Roadmap(nearest_region(regions, start)) if regions else None

    def _outline(self, claim: AirspaceClaim) -> Polygon:
        ends = [(end.real, end.imag) for end in (claim.start, claim.end)]
        axis = LineString(ends) if claim.start != claim.end else Point(ends[0])
        return axis.buffer(claim.radius + _BERTH * self._envelope.clearance, _ROUNDNESS)
