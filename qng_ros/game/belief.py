"""The arithmetic of one agent's filter, unchecked, for many trials at once.

The paper's filter carries its estimate of every signal. This one carries only its whitened
innovations w, which hold the same information; everything else is a row of gains times w.
Vectors go in and out as columns, one for each trial: signals are (m, trials).
"""

from __future__ import annotations

import numpy as np

from qng_ros.game.arrays import Array
from qng_ros.game.gains import Gains, Tables, share_of


class Belief:
    """One agent's knowledge of all the components of the state."""

    def __init__(self, gains: Gains, index: int, signals: Array) -> None:
        self.neighbours, tables = share_of(gains, index)
        self.round = 0
        self._index = index
        self._signals = signals
        count = len(tables.action)
        size = len(signals) // count
        self._components = [slice(k * size, (k + 1) * size) for k in range(count)]
        self._parts = [
            _PartBelief(Tables(*(table[k] for table in tables)), signals[components])
            for k, components in enumerate(self._components)
        ]

    def action(self) -> Array:
        """(m, trials)."""
        return _joined([part.action(self.round) for part in self._parts])

    def estimate(self) -> Array:
        """E[θ] = x_i - E[x_i - θ], (m, trials)."""
        own_noise = _joined([part.noise(self._index) for part in self._parts])
        return np.asarray(self._signals - own_noise)

    def signal_estimates(self) -> Array:
        """E[x_j] = x_i + E[x_j - θ] - E[x_i - θ], (N, m, trials)."""
        noise = _joined([part.noise(slice(None)) for part in self._parts])
        return np.asarray(self._signals + (noise - noise[self._index]))

    def covariance(self) -> Array:
        """(m, m), the same in every trial."""
        blocks = [part.tables.covariance[self.round] for part in self._parts]
        states = len(self._signals)
        if len(blocks[0]) == states:
            return np.array(blocks[0])
        return np.asarray(np.eye(states) * np.ravel(blocks))

    def predicted(self) -> Array:
        """The neighbours' expected actions this round, (d, m, trials). Not for the last round."""
        return _joined([part.predicted(self.round) for part in self._parts])

    def whitened(self, actions: Array) -> list[Array]:
        """What is new in the neighbours' actions, (d, m, trials), in standard deviations."""
        if len(self._parts) == 1:
            return [self._parts[0].whitened(self.round, actions)]
        return [
            part.whitened(self.round, actions[:, components])
            for part, components in zip(self._parts, self._components, strict=True)
        ]

    def absorb(self, whitened: list[Array]) -> None:
        """Take what `whitened` gave, and go on to the next round."""
        for k, part in enumerate(self._parts):
            part.new_innovations[self.round] = whitened[k]
        self.round += 1


class _PartBelief:
    """The components that share one set of tables. Several alike are just more columns.

    Entries of w that are still to come are zero, so whole rows of gains can be used. Products are
    written ``.dot``, which at these sizes takes a third of the time of ``@``.
    """

    def __init__(self, tables: Tables, signals: Array) -> None:
        self.tables = tables
        self._shape = signals.shape
        rounds, step, _ = tables.whitener.shape
        columns = signals.reshape(tables.action.shape[1], -1)
        self._prediction = tables.prediction.reshape(rounds, step, rounds * step)
        self._innovations = np.zeros((rounds * step, columns.shape[1]))
        self.new_innovations = self._innovations.reshape(rounds, step, columns.shape[1])

        # Actions are measured from the anchors G_j x_i, so that θ cancels. The rounding of that
        # product grows with θ and would be amplified, so it is carried along as a second number.
        exact = tables.state_gains.astype(np.longdouble) @ columns
        anchors = exact.astype(float)
        remainders = (exact - anchors).astype(float)
        self._own_anchor, self._own_remainder = anchors[0], remainders[0]
        self._anchors = anchors[1:].reshape(step, columns.shape[1])
        self._remainders = remainders[1:].reshape(step, columns.shape[1])

    def action(self, round_: int) -> Array:
        action: Array = self.tables.action[round_].dot(self._innovations)
        action += self._own_remainder
        action += self._own_anchor
        return action.reshape(self._shape)

    def noise(self, agents: int | slice) -> Array:
        gains = self.tables.noise[agents]
        return np.asarray(gains @ self._innovations).reshape(*gains.shape[:-2], *self._shape)

    def predicted(self, round_: int) -> Array:
        offsets = self._prediction[round_].dot(self._innovations) + self._remainders
        return np.asarray(self._anchors + offsets).reshape(-1, *self._shape)

    def whitened(self, round_: int, actions: Array) -> Array:
        rows, whitener = self._prediction[round_], self.tables.whitener[round_]
        innovation = actions.reshape(self._anchors.shape) - self._anchors
        innovation -= self._remainders
        innovation -= rows.dot(self._innovations)
        # Solve factor · w = innovation. The inverse alone would lose six digits, and one step
        # of refinement gets them back.
        factor = rows[:, round_ * len(rows) : (round_ + 1) * len(rows)]
        whitened: Array = whitener.dot(innovation)
        innovation -= factor.dot(whitened)
        whitened += whitener.dot(innovation)
        return whitened


def _joined(by_part: list[Array]) -> Array:
    """Put the parts' components back in one axis, the last but one."""
    return by_part[0] if len(by_part) == 1 else np.concatenate(by_part, axis=-2)
