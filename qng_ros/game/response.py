"""How a game responds to each source of chance, one at a time.

Play is linear in the signals and in the errors on the links. So any covariance, and the mean of
any quadratic, is an exact sum over a few plays: one for each independent source of chance, set
to one standard deviation while the state and all other sources are zero.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qng_ros.game.arrays import Array
from qng_ros.game.definition import Game
from qng_ros.game.gains import Gains
from qng_ros.game.trials import Played, play

_NUMBERS_AT_ONCE = 2_000_000  # in each array of a play


def trials_at_once(gains: Gains) -> int:
    """How many trials to play together, so that memory stays within some tens of megabytes."""
    game = gains.game
    return max(1, _NUMBERS_AT_ONCE // ((gains.rounds + 1) * game.agents * game.states))


def signal_sources(game: Game) -> Array:
    """Signals (N·m, N, m) whose outer products sum to the covariance of the noise."""
    sources = np.einsum("ij,ikl->iljk", np.eye(game.agents), np.linalg.cholesky(game.noise))
    return np.asarray(sources.reshape(-1, game.agents, game.states))


def signal_responses(gains: Gains) -> Iterator[Played]:
    """Play each of `signal_sources`, in batches."""
    sources, batch = signal_sources(gains.game), trials_at_once(gains)
    for start in range(0, len(sources), batch):
        yield play(gains, sources[start : start + batch])


def link_responses(gains: Gains, before_round: int) -> Iterator[Played]:
    """Play an error on each number published before that round, in batches. Signals are zero."""
    game = gains.game
    if not game.observation_noise:
        return
    size, batch = game.agents * game.states, trials_at_once(gains)
    for start in range(0, before_round * size, batch):
        rounds, entries = np.divmod(np.arange(start, min(start + batch, before_round * size)), size)
        errors = np.zeros((gains.rounds + 1, len(rounds), game.agents, game.states))
        agents, components = np.divmod(entries, game.states)
        errors[rounds, np.arange(len(rounds)), agents, components] = game.observation_noise
        yield play(gains, np.zeros(errors.shape[1:]), link_errors=errors)
