"""Play the gains while they are planned, to catch a plan that rounding would ruin."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from qng_ros.game.arrays import Array
from qng_ros.game.filter import whiten
from qng_ros.game.knowledge import Lesson

_DRAWS = 4
_ROUNDING = 2.0**-53


@lru_cache(maxsize=1)
def _normal_table() -> Array:
    # RandomState, unlike Generator, promises the same numbers in every version of NumPy.
    return np.random.RandomState(2014).standard_normal(8191)


class Rehearsal:
    def __init__(self, signal_offsets: Array, state_gains: Array, batches: int) -> None:
        agents, width, length = signal_offsets.shape
        self._drawn = 0
        self._truth = np.concatenate([self._draw(length, _DRAWS), np.zeros((length, _DRAWS))], 1)
        self._signals = signal_offsets @ self._truth
        self._anchors = state_gains @ self._signals
        self._actions = np.concatenate([self._anchors, np.zeros((1, width, 2 * _DRAWS))])
        self._innovations: list[Array | None] = [None] * batches
        self._worst = np.zeros(2 * _DRAWS)

    @property
    def drift(self) -> float:
        return float(self._worst.max())

    def observe(
        self, batch: int, agents: Array, sources: Array, gains: Array, sizes: Array, lesson: Lesson
    ) -> None:
        seen = self._actions[sources].reshape(*sizes.shape, -1) - gains @ self._signals[agents]
        seen[..., _DRAWS:] += _ROUNDING * sizes[..., None] * self._draw(*sizes.shape, _DRAWS)
        past = self._innovations[batch]
        if past is not None:
            seen -= lesson.known @ past
        new = whiten(lesson.factor, lesson.whitener, seen)
        self._innovations[batch] = new if past is None else np.concatenate([past, new], axis=1)
        planned = lesson.rows[..., : len(self._truth)] @ self._truth
        self._worst = np.maximum(self._worst, np.abs(new - planned).max(axis=(0, 1)))

    def act(self, batch: int, agents: Array, gains: Array) -> None:
        self._actions[agents] = self._anchors[agents] + gains @ self._innovations[batch]

    def _draw(self, *shape: int) -> Array:
        start = self._drawn
        self._drawn += int(np.prod(shape))
        return _normal_table().take(np.arange(start, self._drawn), mode="wrap").reshape(shape)
