"""Plan a game: choose the noise floor and the number of rounds, and collect the gains."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qng_ros.errors import GameError
from qng_ros.game.arrays import finite_number, is_whole
from qng_ros.game.definition import Game
from qng_ros.game.equilibrium import NoEquilibriumError
from qng_ros.game.gains import Gains, Share, Tables
from qng_ros.game.graph import span
from qng_ros.game.parts import Part, split
from qng_ros.game.recursion import Recursion

# The floors that are tried, in this order. A lower one settles sooner but amplifies rounding more.
FLOORS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
_DRIFT_LIMIT = 0.1
_WORTHWHILE = 0.9


class Progress(NamedTuple):
    """Where a plan stands. ``round`` starts again from 0 if the floor has to be raised."""

    round: int
    accuracy: float
    floor: float


def compute_gains(
    game: Game,
    tolerance: float = 1e-3,
    max_rounds: int | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
) -> Gains:
    """Find the gains with which every agent plays its equilibrium action, round by round."""
    tolerance, max_rounds = checked_limits(tolerance, max_rounds)
    parts = split(game)
    distance = span(game.neighbours)
    for floor in FLOORS:
        recursions = {part: Recursion(part, floor) for part in dict.fromkeys(parts)}
        accuracies: list[float] = []
        while True:
            accuracies.append(max(each.accuracy for each in recursions.values()))
            latest = len(accuracies) - 1
            if progress is not None:
                progress(Progress(latest, accuracies[-1], floor))
            if accuracies[-1] <= tolerance or latest == max_rounds or not distance:
                break
            window = max(4, distance // 4)
            if latest >= distance + window and min(accuracies[-window:]) > _WORTHWHILE * min(
                accuracies[:-window]
            ):
                break
            try:
                for each in recursions.values():
                    each.advance()
            except NoEquilibriumError:
                raise GameError(
                    f"the game has no unique equilibrium in round {latest + 1}"
                ) from None
            if not all(each.drift <= _DRIFT_LIMIT for each in recursions.values()):
                accuracies = []
                break
        if accuracies:
            first = min(distance, latest)
            rounds = first + int(np.argmin(accuracies[first:]))
            return Gains(
                game,
                tolerance,
                max_rounds,
                floor,
                tuple(accuracies[: rounds + 1]),
                _shares(game, parts, recursions, rounds),
            )
    raise GameError("the game is too ill-conditioned to be played in double precision")


def checked_limits(tolerance: float, max_rounds: int | None) -> tuple[float, int | None]:
    """Check the planner's two settings, and return them as plain Python numbers."""
    tolerance = finite_number(tolerance, "tolerance")
    if tolerance <= 0:
        raise GameError(f"tolerance is {tolerance:g}; it must be more than 0")
    if max_rounds is not None and not (is_whole(max_rounds) and max_rounds >= 0):
        raise GameError(f"max_rounds is {max_rounds!r}; it must be a whole number from 0, or None")
    return tolerance, None if max_rounds is None else int(max_rounds)


def _shares(
    game: Game, parts: list[Part], recursions: dict[Part, Recursion], rounds: int
) -> dict[int, Share]:
    by_part = {part: recursion.tables(rounds) for part, recursion in recursions.items()}
    shares = {}
    for agent, neighbours in enumerate(game.neighbours):
        tables = by_part[parts[0]][agent]
        if len(by_part) > 1:
            columns = zip(*(by_part[part][agent] for part in parts), strict=True)
            tables = Tables(*(np.concatenate(column) for column in columns))
        shares[agent] = Share(neighbours, tables)
    return shares
