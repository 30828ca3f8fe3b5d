"""One robot's part in one game: the filter, and the checks on what neighbours have sent.

Checksums keep out what goes wrong on the wire. The checks here are for a neighbour that computes
wrongly, and are wide enough that no sensor, however bad, fails them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from qng_ros.game import Gains, QngFilter
from qng_ros.protocol.branches import on_common_branch
from qng_ros.protocol.membership import Group
from qng_ros.protocol.messages import GAINS_DIGITS, Action, Stage, Turn
from qng_ros.team.angles import Array, nearest_branch, wrap
from qng_ros.team.sections.goal import FURTHEST

_UNLIKELY = 7.0  # standard deviations
_ROUNDING = 1e-9  # standard deviations


class FailedGameError(Exception):
    """The game cannot end well, perhaps through the fault of one neighbour."""

    def __init__(self, problem: str, suspect: int | None = None) -> None:
        super().__init__(problem)
        self.suspect = suspect


def game_name(stage: Stage, gains: Gains) -> str:
    """Equal for robots that may play together."""
    return stage.prefix + gains.identity[:GAINS_DIGITS]


class Match:
    """Publish `action`, and `observe` the neighbours' actions of that turn, until `finished`.

    Args:
        stage, group, gains: which game it is, who plays it, and their plan.
        me: this robot's index in the team.
        signal: what it plays on: its reading or, if that does not count, a neighbour's.
        reading: its own, if it has one.
        worth: the readings in a signal of weight 1. The plan is for one, and errors scale.
    """

    def __init__(
        self,
        stage: Stage,
        group: Group,
        gains: Gains,
        me: int,
        signal: Array,
        reading: Array | None,
        worth: int,
    ) -> None:
        self.name = game_name(stage, gains)
        self.rounds = gains.rounds
        self.finished = False
        agent = group.members.index(me)
        self._agents = {group.members[k]: k for k in gains.game.neighbours[agent]}
        self.neighbours = tuple(self._agents)
        self._gains = gains
        self._angular = gains.game.states == 2
        self._nearest_branch = self._angular and not stage.attempt  # see branches.py
        if self._angular and stage.attempt:
            signal = np.array([on_common_branch(signal[0], stage.attempt), signal[1]])
        self._filter = QngFilter(gains, agent, signal)
        self._counts = me in group.counted
        self._reading = signal if self._counts else reading
        self._scale = 1.0 if gains.game.observation_noise else 1 / math.sqrt(worth)
        self._lowest = self._highest = signal  # of the actions of round 0, which are readings
        self._surprise = 0.0  # the largest so far
        # Innovations are projections of the readings' whitened errors, and no error is more than
        # a turn, or the width of the map. That bounds the surprise that any honest team can cause.
        widest = math.tau if self._angular else 2 * FURTHEST
        precisions = 1 / np.diagonal(gains.game.noise, axis1=1, axis2=2)
        self._possible_surprise = _UNLIKELY + widest * math.sqrt(precisions.sum(axis=0).max())
        self._central_deviation = 1 / np.sqrt(precisions.sum(axis=0))
        self.action = self._play()

    @property
    def plausible(self) -> bool:
        """Whether the action is safe to follow before the game's end has been checked.

        It is if all that was seen fits the stated noise, or it lies among the readings seen.
        """
        if self._surprise < _UNLIKELY:
            return True
        action = self._filter.action
        return bool(((self._lowest <= action) & (action <= self._highest)).all())

    @property
    def deviation(self) -> float:
        """The standard deviation of the estimate, on its worst axis."""
        return self._scale * math.sqrt(self._filter.covariance.diagonal().max())

    @property
    def error(self) -> Array:
        """How far the last action is planned to lie from the central estimate, on each axis."""
        return np.asarray(max(self._gains.accuracy, _ROUNDING) * self._central_deviation)

    @property
    def residual(self) -> Array | None:
        """The robot's own reading less its action. One that counts stays on the branch played."""
        if self._reading is None:
            return None
        residual = self._reading - self._filter.action
        return wrap(residual) if self._angular and not self._counts else residual

    def observe(self, actions: Mapping[int, Action]) -> None:
        """Go on to the next round or, after the last, finish. May raise `FailedGameError`."""
        expected = self._filter.predicted_actions
        seen = {}
        for neighbour, agent in self._agents.items():
            seen[agent] = values = np.array(actions[neighbour].values)
            if self._nearest_branch:
                values[0] = nearest_branch(values[0], expected[agent][0])

        if self._filter.round == self.rounds:
            self._check_agreement(seen)
            self.finished = True
            return
        if self._filter.round == 0:
            readings = np.array([self._filter.action, *seen.values()])
            self._lowest, self._highest = readings.min(axis=0), readings.max(axis=0)
            if self._nearest_branch and self._highest[0] - self._lowest[0] > math.pi:
                raise FailedGameError("the headings do not fit in half a circle")
        self._surprise = max(self._surprise, self._filter.surprise(seen))
        if self._surprise > self._possible_surprise:
            raise self._failure("played angles that no readings explain", seen, expected)
        self._filter.observe(seen)
        self.action = self._play()

    def _play(self) -> Action:
        values = self._filter.action
        if self._nearest_branch:
            values[0] = wrap(values[0])
        return Action(Turn(self.name, self._filter.round), tuple(values.tolist()))

    def _check_agreement(self, seen: Mapping[int, Array]) -> None:
        """The last actions should be as near each other as planned, given the surprises so far."""
        gains, own = self._gains, self._filter.action
        planned = max(gains.accuracy, gains.tolerance) * self._central_deviation
        luck = _UNLIKELY + 2 * math.sqrt(gains.game.agents) * self._surprise
        allowed = 2 * (luck * planned + _UNLIKELY * gains.game.observation_noise)
        if any((np.abs(values - own) > allowed).any() for values in seen.values()):
            raise self._failure("ended on another direction", seen, dict.fromkeys(seen, own))

    def _failure(
        self, problem: str, seen: Mapping[int, Array], expected: Mapping[int, Array]
    ) -> FailedGameError:
        def distance(neighbour: int) -> float:
            agent = self._agents[neighbour]
            return float(np.abs(seen[agent] - expected[agent]).max())

        # On the first attempt the cause may be a choice of branch, which is nobody's fault.
        if self._nearest_branch:
            return FailedGameError(f"a neighbour {problem}")
        return FailedGameError(problem, max(self.neighbours, key=distance))
