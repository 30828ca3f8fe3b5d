"""The result of planning: everything that the agents need on board, and nothing they don't."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qng_ros.errors import GameError
from qng_ros.game.arrays import Array, is_whole
from qng_ros.game.definition import Game

# Part of every identity. Raise it whenever a change to the planner alters the actions played by
# more than rounding, so that robots with old and new gains do not join one game.
METHOD = 1


class Tables(NamedTuple):
    """One agent's gains, which multiply its whitened innovations w.

    The state splits into parts of b components (see `parts`). The first axis runs over those
    parts, and has length 1 if they are all alike. An agent of degree d gains d·b innovations in
    each of T rounds, K in all.
    """

    state_gains: Array  # (parts, 1 + d, b, b): G of the agent, then of its neighbours
    prediction: Array  # (parts, K, K), lower triangular: all a_j - G_j x_i = prediction · w
    whitener: Array  # (parts, T, d·b, d·b): inverses of the diagonal blocks of prediction
    action: Array  # (parts, T + 1, b, K): a_i = G_i x_i + action[t] · w
    noise: Array  # (parts, N, b, K): E[x_j - θ] = noise[j] · w
    covariance: Array  # (parts, T + 1, b, b)


class Share(NamedTuple):
    """What one agent carries."""

    neighbours: tuple[int, ...]
    tables: Tables


@dataclass(frozen=True, eq=False)
class Gains:
    """A plan for a game, from `compute_gains` or `load_gains`.

    Attributes:
        game: the game that was planned.
        tolerance: the accuracy that was asked for.
        max_rounds: the limit that was set, if any.
        floor: the least error assumed on a published action, relative to that action's own.
        accuracies: for each round, the worst action's root-mean-square distance from its
            complete-information action, in standard deviations σ* of the latter.
    """

    game: Game
    tolerance: float
    max_rounds: int | None
    floor: float
    accuracies: tuple[float, ...]
    _shares: Mapping[int, Share] = field(repr=False)
    _method: int = field(default=METHOD, repr=False)

    @property
    def fingerprint(self) -> str:
        """The game's fingerprint."""
        return self.game.fingerprint

    @property
    def rounds(self) -> int:
        """Index of the last round. Round 0 is played on the private signal alone."""
        return len(self.accuracies) - 1

    @property
    def accuracy(self) -> float:
        """The accuracy of the last round, in σ*."""
        return self.accuracies[-1]

    @property
    def settled(self) -> bool:
        """Whether the tolerance was reached."""
        return self.accuracy <= self.tolerance

    @property
    def identity(self) -> str:
        """Twelve hex digits. Two agents may play together only if theirs are equal."""
        choices = (self._method, self.tolerance, self.max_rounds, self.floor, self.rounds)
        return hashlib.sha256(f"{self.fingerprint} {choices}".encode()).hexdigest()[:12]

    def share(self, index: int) -> Gains:
        """The same plan with only that agent's gains, so that the others' can be freed."""
        neighbours, tables = share_of(self, index)
        copies = Tables(*(table.copy() for table in tables))
        return replace(self, _shares={int(index): Share(neighbours, copies)})

    def __repr__(self) -> str:
        return (
            f"Gains({self.identity}, agents={self.game.agents}, rounds={self.rounds}, "
            f"accuracy={self.accuracy:.2g}, settled={self.settled})"
        )


def check_index(index: int, agents: int) -> None:
    """Refuse what is not the index of an agent."""
    if not is_whole(index) or not 0 <= index < agents:
        raise GameError(f"index is {index!r}; this game's agents are 0 to {agents - 1}")


def share_of(gains: Gains, index: int) -> Share:
    """One agent's tables, or an error if these gains were cut down to another's."""
    check_index(index, gains.game.agents)
    if index not in gains._shares:
        held = ", ".join(map(str, gains._shares))
        raise GameError(f"these gains hold only the share of agent {held}, not of agent {index}")
    return gains._shares[index]
