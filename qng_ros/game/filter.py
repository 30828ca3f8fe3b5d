"""The Quadratic Network Game filter, as it runs on board one agent.

The paper's filter carries its estimate of every signal. This one carries only its whitened
innovations w, which hold the same information; everything else is a row of gains times w.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from qng_ros.errors import GameError
from qng_ros.game.arrays import Array, shaped_array
from qng_ros.game.gains import Gains, share_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def whiten(factor: Array, whitener: Array, innovation: Array) -> Array:
    """Solve factor · w = innovation, given the inverse of factor.

    The inverse alone would lose six digits. One step of refinement gets them back.
    """
    rough = whitener @ innovation
    return np.asarray(rough + whitener @ (innovation - factor @ rough))


class Belief:
    """The arithmetic of one agent's filter, unchecked, for many trials at once.

    Vectors go in and out as columns, one for each trial: signals are (m, trials).
    """

    def __init__(self, gains: Gains, index: int, signals: Array) -> None:
        self.neighbours, self.tables = share_of(gains, index)
        self.round = 0
        self._index = index
        self._signals = signals
        self._width = width = self.tables.state_gains.shape[-1]
        self._parts = parts = gains.game.states // width
        self._trials = trials = signals.shape[1]
        self._step = len(self.neighbours) * width
        self._innovations = np.zeros((parts, gains.rounds * self._step, trials))

        # Actions are measured from the anchors G_j x_i, so that θ cancels. The rounding of that
        # product grows with θ and would be amplified, so it is carried along as a second number.
        exact = self.tables.state_gains.astype(np.longdouble) @ signals.reshape(
            parts, 1, width, trials
        )
        anchors = exact.astype(float)
        remainders = (exact - anchors).astype(float)
        self._own_anchor, self._own_remainder = anchors[:, 0], remainders[:, 0]
        self._anchors = anchors[:, 1:].reshape(parts, self._step, trials)
        self._remainders = remainders[:, 1:].reshape(parts, self._step, trials)

    def action(self) -> Array:
        """(m, trials)."""
        offset = self.tables.action[:, self.round] @ self._innovations
        action: Array = self._own_anchor + (self._own_remainder + offset)
        return action.reshape(self._signals.shape)

    def estimate(self) -> Array:
        """E[θ] = x_i - E[x_i - θ], (m, trials)."""
        own_noise = self.tables.noise[:, self._index] @ self._innovations
        return np.asarray(self._signals - own_noise.reshape(self._signals.shape))

    def signal_estimates(self) -> Array:
        """E[x_j] = x_i + E[x_j - θ] - E[x_i - θ], (N, m, trials)."""
        noise = self._by_agent(self.tables.noise @ self._innovations[:, None])
        return np.asarray(self._signals + (noise - noise[self._index]))

    def predicted(self) -> Array:
        """The neighbours' expected actions this round, (d, m, trials). Not for the last round."""
        expected = self._anchors + self._expected_offsets()
        return self._by_agent(expected.reshape(self._parts, -1, self._width, self._trials))

    def whitened(self, actions: Array) -> Array:
        """What is new in the neighbours' actions, (d, m, trials), in standard deviations."""
        by_part = actions.reshape(len(actions), self._parts, self._width, self._trials)
        seen = by_part.swapaxes(0, 1).reshape(self._anchors.shape)
        innovation = (seen - self._anchors) - self._expected_offsets()
        now = slice(self.round * self._step, (self.round + 1) * self._step)
        factor = self.tables.prediction[:, now, now]
        return whiten(factor, self.tables.whitener[:, self.round], innovation)

    def absorb(self, whitened: Array) -> None:
        """Go on to the next round."""
        start = self.round * self._step
        self._innovations[:, start : start + self._step] = whitened
        self.round += 1

    def _expected_offsets(self) -> Array:
        start = self.round * self._step
        rows = self.tables.prediction[:, start : start + self._step, :start]
        return np.asarray(self._remainders + rows @ self._innovations[:, :start])

    def _by_agent(self, by_part: Array) -> Array:
        return by_part.swapaxes(0, 1).reshape(by_part.shape[1], *self._signals.shape)


class QngFilter:
    """One agent's play: from its signal and its neighbours' actions to its equilibrium action.

    Publish `action`, collect the neighbours' actions of the same round, call `observe`, and
    repeat until `round` reaches ``gains.rounds``. Every array returned is the caller's own.

    Args:
        gains: the plan, whole or this agent's share of it.
        index: which agent this is.
        signal: its private signal, (m,).
    """

    def __init__(self, gains: Gains, index: int, signal: ArrayLike) -> None:
        self._states, self._rounds = gains.game.states, gains.rounds
        column = shaped_array(signal, f"the signal of agent {index}", (gains.game.states,))[:, None]
        self._belief = Belief(gains, index, column)
        self._index = index
        self._expected = frozenset(self._belief.neighbours)

    @property
    def round(self) -> int:
        """The round that `action` belongs to, from 0 to ``gains.rounds``."""
        return self._belief.round

    @property
    def action(self) -> Array:
        """This round's equilibrium action, (m,)."""
        return self._belief.action()[:, 0]

    @property
    def estimate(self) -> Array:
        """E[state | history], (m,)."""
        return self._belief.estimate()[:, 0]

    @property
    def covariance(self) -> Array:
        """The error covariance of `estimate`, (m, m)."""
        blocks = self._belief.tables.covariance[:, self.round]
        if blocks.shape[-1] == self._states:
            return np.array(blocks[0])
        return np.asarray(np.eye(self._states) * blocks[:, 0, 0])

    @property
    def signal_estimates(self) -> Array:
        """E[everyone's signal | history], (N, m)."""
        return self._belief.signal_estimates()[..., 0]

    @property
    def predicted_actions(self) -> dict[int, Array]:
        """The action expected of each neighbour this round, (m,).

        In the last round nothing more is observed, and this is what each neighbour would play
        if the state were known to be `estimate`.
        """
        if self.round < self._rounds:
            expected = self._belief.predicted()[..., 0]
        else:
            gains = self._belief.tables.state_gains[:, 1:]
            by_part = gains @ self.estimate.reshape(-1, 1, gains.shape[-1], 1)
            expected = by_part.swapaxes(0, 1).reshape(-1, self._states)
        return dict(zip(self._belief.neighbours, expected, strict=True))

    def surprise(self, actions: Mapping[int, ArrayLike]) -> float:
        """The largest innovation that `observe` would absorb, in standard deviations.

        Innovations are standard normal when all play the same game, so more than about 7 means
        that a number is wrong. Nothing is changed. In the last round the answer is 0.
        """
        if self.round == self._rounds:
            return 0.0
        largest = float(np.abs(self._whitened(actions)).max())
        return largest if math.isfinite(largest) else math.inf

    def observe(self, actions: Mapping[int, ArrayLike]) -> None:
        """Take this round's action of every neighbour, by index, and go on to the next round.

        Past the last round nothing changes. A missing or extra neighbour, a wrong shape or a
        number that is not finite raises `GameError`, and leaves the filter as it was.
        """
        if self.round < self._rounds:
            self._belief.absorb(self._whitened(actions))

    def _whitened(self, actions: Mapping[int, ArrayLike]) -> Array:
        neighbours = self._belief.neighbours
        if not isinstance(actions, Mapping):
            raise GameError("actions must map each neighbour's index to its action")
        if actions.keys() != self._expected:
            missing = [f"neighbour {j} is missing" for j in neighbours if j not in actions]
            extra = [f"{j!r} is not a neighbour" for j in actions if j not in self._expected]
            raise GameError(
                f"agent {self._index} needs the actions of {list(neighbours)} in round "
                f"{self.round}: {', '.join(missing + extra)}"
            )
        try:
            seen = np.array([actions[j] for j in neighbours])
        except ValueError:
            seen = np.empty(0)
        plain = seen.shape == (len(neighbours), self._states) and seen.dtype == float
        if not (plain and np.abs(seen).max() < _LARGEST_ACTION):
            seen = np.array([self._checked(j, actions[j]) for j in neighbours])
        return self._belief.whitened(seen)

    def _checked(self, neighbour: int, action: ArrayLike) -> Array:
        name = f"neighbour {neighbour}'s action"
        array = shaped_array(action, name, (self._states,))
        if np.abs(array).max() >= _LARGEST_ACTION:
            raise GameError(f"{name} is {array.tolist()}, which is too large to compute with")
        return array


_LARGEST_ACTION = 1e150
