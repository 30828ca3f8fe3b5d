"""The formation in the air, the space that it may use, and whether the one fits in the other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qng_ros.errors import QngError
from qng_ros.team.angles import Array
from qng_ros.team.field import ROUNDING, rectangle_corners, team_field
from qng_ros.team.model import Team
from qng_ros.team.settings import SettingError

if TYPE_CHECKING:
    from shapely.geometry import Polygon

_DEFAULT_FENCE = 500.0  # metres beyond the formation
_SPARE_SPEED = 2.0  # m/s above the cruising speed, for wind and for catching up


@dataclass(frozen=True, eq=False)
class Airspace:
    """Fence, floor and ceiling. It unpacks as ``low, high``."""

    low: Array  # with `high`, the corners of the box round it all: east, north, up
    high: Array
    outline: Array  # the fence's corners, (K, 2), anticlockwise
    keep_outs: tuple[Array, ...] = ()  # likewise; a circle is the polygon drawn round it
    field: Polygon | None = None  # the ground that the team can reach, unless that is the box

    def __iter__(self) -> Iterator[Array]:
        return iter((self.low, self.high))

    def fences_in(self, position: Array) -> bool:
        """Whether a position is inside the fence and outside the keep-outs, at whatever height."""
        boxed = bool(np.all((self.low[:2] <= position[:2]) & (position[:2] <= self.high[:2])))
        if self.field is None or not boxed:
            return boxed
        from shapely.geometry import Point

        return bool(self.field.intersects(Point(*position[:2])))


def airspace(team: Team) -> Airspace:
    """Where the team may fly."""
    safety, fence = team.safety, team.safety.fence
    low = team.positions.min(axis=0) - _DEFAULT_FENCE
    high = team.positions.max(axis=0) + _DEFAULT_FENCE
    for axis, span in enumerate((fence.east, fence.north)):
        if span is not None:
            low[axis], high[axis] = span
    low[2], high[2] = safety.floor, safety.ceiling
    rectangle = low[0], low[1], high[0], high[1]
    if fence.polygon is None and not fence.keep_out:
        return Airspace(low, high, rectangle_corners(rectangle))
    outline, keep_outs, ground = team_field(team, rectangle)
    low[:2], high[:2] = outline.min(axis=0), outline.max(axis=0)
    return Airspace(low, high, outline, keep_outs, ground)


def top_speed(team: Team) -> float:
    """The fastest that a vehicle is ever asked to go, m/s."""
    return team.safety.max_speed or team.flight.speed + _SPARE_SPEED


def is_large(team: Team) -> bool:
    """Whether a team is so large that what merely repeats is sent and sampled less often."""
    return len(team.robots) > 12


def fliers(team: Team) -> list[int]:
    """The indices of the robots that leave the ground."""
    return [index for index, robot in enumerate(team.robots) if not robot.vehicle.planar]


def raised_places(team: Team) -> Array:
    """Each robot's place after take-off, (N, 3). The ground is at height zero."""
    places, flying = team.positions * [1.0, 1.0, 0.0], fliers(team)
    if flying:
        heights = team.positions[flying, 2]
        places[flying, 2] = heights + max(0.0, team.flight.takeoff_height - heights.min())
    return places


def check_formation(team: Team) -> None:
    """Raise SettingError, with a key such as ``robots[2].position``, for an unsafe formation."""
    if team.flight.speed > top_speed(team):
        raise SettingError(
            "safety.max_speed", f"is below the cruising speed of {team.flight.speed:g} m/s"
        )
    if team.safety.odometry_timeout < 2 / team.flight.rate:
        raise SettingError(
            "safety.odometry_timeout",
            f"must span two commands, which is {2 / team.flight.rate:g} s at this flight.rate",
        )
    if team.flight.places == "nearest":
        _check_shared_places(team)
    _check_distances(team)
    _check_fence(team)
    _check_heights(team)


def _check_shared_places(team: Team) -> None:
    if team.safety.watch_radius is not None:
        problem = "with `flight.places: nearest` any robot may be near any other; leave it out"
        raise SettingError("safety.watch_radius", problem)
    if not (team.flight.formation_gain and team.flight.position_gain):
        raise SettingError(
            "flight.places", "robots fly to their places only by formation_gain and position_gain"
        )


def check_odometry_origin(team: Team, name: str, origin: object) -> None:
    """Raise QngError if a vehicle's odometry would say that it is on a place, wherever it is."""
    if origin == "place" and team.flight.places == "nearest":
        raise QngError(
            f"{team.source}: {name}'s odometry counts from its place, but with `flight.places: "
            "nearest` it may stand anywhere; give all vehicles one frame, and set "
            "vehicle.odometry_origin to `team`"
        )


def _check_distances(team: Team) -> None:
    if len(team.robots) < 2:
        return
    safety, spots = team.safety, team.positions[:, :2]
    distance, first, second = _closest_pair(spots)
    needed = safety.least_distance + safety.margin
    if distance >= needed - ROUNDING:
        return
    stacked = np.linalg.norm(team.positions[first] - team.positions[second]) >= needed
    raise SettingError(
        f"robots[{second}].position",
        f"{team.names[first]} and {team.names[second]} are {distance:.3g} m apart"
        f"{' on the ground, where they take off and land' if stacked else ''}; they need "
        f"{needed:g} m: the least distance of {safety.least_distance:g} m "
        f"(safety.least_distance) and a margin of {safety.margin:g} m (safety.margin)",
    )


def _closest_pair(spots: Array) -> tuple[float, int, int]:
    """The distance and both indices. Without SciPy, whose import would delay ``qng hold``."""
    pairs = []
    for first in range(len(spots) - 1):
        distances = np.hypot(*(spots[first + 1 :] - spots[first]).T)
        pairs.append((float(distances.min()), first, first + 1 + int(distances.argmin())))
    return min(pairs)


def _check_fence(team: Team) -> None:
    low, high = airspace(team)  # which checks a polygon and keep-outs as it builds them
    margin = team.safety.margin
    for index, robot in enumerate(team.robots):
        for axis, word in enumerate(("east", "north")):
            metres = robot.position[axis]
            if min(metres - low[axis], high[axis] - metres) < margin - ROUNDING:
                raise SettingError(
                    f"robots[{index}].position",
                    f"{robot.name}, at {metres:g} m {word}, must be at least {margin:g} m "
                    f"(safety.margin) inside the fence, which runs from {low[axis]:g} to "
                    f"{high[axis]:g} m {word}",
                )


def _check_heights(team: Team) -> None:
    safety, heights = team.safety, raised_places(team)[:, 2]
    for index in fliers(team):
        climbs = f"{team.names[index]} takes off to {heights[index]:g} m, which must be at least"
        remedy = "change this, flight.takeoff_height or the robot's position"
        if heights[index] < safety.floor + safety.margin - ROUNDING:
            problem = f"{safety.margin:g} m above the floor of {safety.floor:g} m"
            raise SettingError("safety.floor", f"{climbs} {problem}; {remedy}")
        if heights[index] > safety.ceiling - safety.margin + ROUNDING:
            problem = f"{safety.margin:g} m below the ceiling of {safety.ceiling:g} m"
            raise SettingError("safety.ceiling", f"{climbs} {problem}; {remedy}")
