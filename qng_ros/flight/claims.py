"""Claims: the airspace that a robot promises to stay in, should nobody hear from it again."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.vectors import UP, level
from qng_ros.team.angles import Array

_OCTAGON = np.exp(1j * math.tau * np.arange(8) / 8)
_INSCRIBED = math.cos(math.pi / 8)  # of the radius, so that the octagon lies within the circle


class AirspaceClaim(NamedTuple):
    """All within ``radius`` of a level segment, from the height ``top`` down to the ground.

    Its ends are complex numbers: metres east + j metres north.
    """

    start: complex
    end: complex
    radius: float
    top: float

    def from_axis(self, point: complex) -> complex:
        """The level offset of a point from the nearest point of the segment."""
        offset, axis = point - self.start, self.end - self.start
        return offset - axis * min(max((offset / axis).real, 0.0), 1.0) if axis else offset


class ClaimTable:
    """One claim of each robot, to find the near ones among many."""

    def __init__(self, count: int) -> None:
        self._starts, self._axes = np.zeros((2, count), dtype=complex)
        self._inverses = np.zeros(count, dtype=complex)  # of the axes; zero if one is a point
        self._radii = np.full(count, -np.inf)

    def put(self, robot: int, claim: AirspaceClaim) -> None:
        """Replace a robot's claim."""
        axis = claim.end - claim.start
        self._starts[robot], self._axes[robot], self._radii[robot] = claim.start, axis, claim.radius
        self._inverses[robot] = 1 / axis if abs(axis) > 1e-9 else 0

    def gaps(self, points: complex | NDArray[np.complex128]) -> Array:
        """The level distance to each claim, from a point or from each of a column of them."""
        offsets = points - self._starts
        along = np.minimum(np.maximum((offsets * self._inverses).real, 0.0), 1.0)
        return np.asarray(np.abs(offsets - self._axes * along) - self._radii)


def room_at(point: complex, claims: Iterable[AirspaceClaim]) -> float:
    """The level distance from a point to the nearest claim; negative inside one."""
    return min((abs(each.from_axis(point)) - each.radius for each in claims), default=math.inf)


def all_contain(claims: Iterable[AirspaceClaim], point: Array) -> bool:
    """Whether a point lies in every claim."""
    here, height = level(point), float(point[2])
    return all(abs(each.from_axis(here)) <= each.radius and height <= each.top for each in claims)


def claim_along(start: Array, end: Array, radius: float) -> AirspaceClaim:
    """The claim that holds all within a radius of the way between two points."""
    return AirspaceClaim(level(start), level(end), radius, float(max(start[2], end[2])) + radius)


def walls(claims: Iterable[AirspaceClaim], point: Array) -> tuple[Array, Array]:
    """Planes that keep a point in all the claims: their outward normals, and its gap to each."""
    normals, gaps, here = [], [], level(point)
    for start, end, radius, top in claims:
        outward = _OCTAGON * ((end - start) / abs(end - start) if end != start else 1)
        farthest = np.maximum(((start - here) / outward).real, ((end - here) / outward).real)
        normals += [np.column_stack([outward.real, outward.imag, np.zeros(8)]), UP[None]]
        gaps += [farthest + _INSCRIBED * radius, np.array([top - point[2]])]
    return np.concatenate(normals), np.concatenate(gaps)
