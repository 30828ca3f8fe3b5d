"""Plan and really play many random games, and hold each to the promised accuracy.

    python benchmarks/sweep_games.py [--games 1000] [--first-seed 0] [--keep DIR] [--against DIR]

A game has 2 to 50 agents on one of ten kinds of graph, 1 to 3 states, noise levels up to 30
times apart, and a state up to a million standard deviations from zero. Each `QngFilter` gets
only its own signal and its neighbours' actions. The tests draw their games from here too.

To try a team of unlike machines, run once with ``--keep DIR``, and again with ``--against DIR``
under another NumPy or BLAS. Every second agent then plays with the gains of the first run.
"""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qng_ros import Gains, Game, QngFilter, compute_gains, load_gains, save_gains

PROMISE = 5e-3  # σ*
PROMISE_IF_STRONGLY_COUPLED = 5e-2
HONEST_SURPRISE = 7.0

# A game that does not split by component can take a minute to plan at 50 agents, so those are
# kept to this many signals in all.
JOINT_SIGNALS = 60

KINDS = {"coordination": 0.5, "cournot": 0.2, "estimation": 0.1, "quadratic": 0.2}
GRAPHS = (
    "line",
    "ring",
    "star",
    "tree",
    "grid",
    "barbell",
    "lollipop",
    "geometric",
    "sparse",
    "dense",
)


def random_graph(kind: str, agents: int, rng: np.random.Generator) -> list[list[int]]:
    """A connected graph of one of the kinds in `GRAPHS`, as lists of neighbours."""
    path = [(k - 1, k) for k in range(1, agents)]
    tree = [(int(rng.integers(k)), k) for k in range(1, agents)]
    pairs = list(itertools.combinations(range(agents), 2))
    clique = int(rng.integers(agents // 5, agents // 2 + 1))
    if kind == "line":
        edges = path
    elif kind == "ring":
        edges = [*path, (0, agents - 1)]
    elif kind == "star":
        edges = [(0, k) for k in range(1, agents)]
    elif kind == "tree":
        edges = tree
    elif kind == "grid":
        columns = int(rng.integers(2, 8))
        edges = [(a, b) for a, b in pairs if b - a == columns or (b - a == 1 and b % columns)]
    elif kind == "barbell":
        edges = path + [(a, b) for a, b in pairs if b < clique or a >= agents - clique]
    elif kind == "lollipop":
        edges = path + [(a, b) for a, b in pairs if b < clique]
    elif kind == "geometric":
        places = rng.random((agents, 2))
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        bottleneck = gaps
        for via in range(agents):
            through = np.maximum(bottleneck[:, [via]], bottleneck[via])
            bottleneck = np.minimum(bottleneck, through)
        radius = bottleneck.max() * rng.uniform(1, 1.4)
        edges = [pair for pair in pairs if gaps[pair] <= radius]
    else:
        chance = rng.uniform(0.5, 3) / agents if kind == "sparse" else rng.uniform(0.15, 0.9)
        edges = tree + [pair for pair in pairs if rng.random() < chance]
    linked: list[set[int]] = [set() for _ in range(agents)]
    for a, b in edges:
        linked[a].add(b)
        linked[b].add(a)
    return [sorted(each) for each in linked]


def random_game(seed: int, most_agents: int = 50) -> tuple[Game, str]:
    """The game of that seed, and a few words on it."""
    rng = np.random.default_rng(seed)
    kind = rng.choice(list(KINDS), p=list(KINDS.values()))
    states = int(rng.choice([1, 2, 3], p=[0.45, 0.5, 0.05]))
    correlated = states > 1 and rng.random() < 0.5
    if states > 1 and (correlated or kind == "quadratic"):
        most_agents = min(most_agents, JOINT_SIGNALS // states)
    agents = int(rng.integers(2, most_agents + 1, 2).min())  # large games are slow, so rarer
    graph = GRAPHS[rng.integers(len(GRAPHS))]
    neighbours = random_graph(graph, agents, rng)
    ratio = float(rng.choice([1, 3, 30]))
    levels = ratio ** rng.random(agents) * 10 ** rng.uniform(-3, 2)
    shapes = np.tile(np.eye(states), (agents, 1, 1))
    if correlated:
        shapes += 0.4 * np.tril(rng.standard_normal(shapes.shape), -1)
    noise = _portable(levels[:, None, None] ** 2 * shapes @ shapes.swapaxes(1, 2))

    if kind == "coordination":
        weight = float(rng.choice([0.1, 0.5, 0.5, 0.8, 0.9, 0.99]))
        game = Game.coordination(neighbours, noise, weight)
        kind = f"coordination {weight}"
    elif kind == "quadratic":
        coupling = rng.standard_normal((agents, states, agents, states)) + rng.uniform(-1, 1)
        coupling[range(agents), :, range(agents)] = 0
        coupling *= rng.uniform(0.1, 0.8) / np.linalg.norm(coupling.reshape(agents * states, -1), 2)
        state_weight = np.eye(states) + 0.2 * rng.standard_normal((states, states))
        game = Game(neighbours, noise, _portable(coupling.swapaxes(1, 2)), state_weight)
    else:
        game = getattr(Game, kind)(neighbours, noise)
    noise_words = f"noise 1:{ratio:g}" + (", correlated" if correlated else "")
    return game, f"{kind}, {graph} of {agents}, {states} states, {noise_words}"


def _portable(numbers: np.ndarray) -> np.ndarray:
    """Drop the last digits, in which machines differ, so that a seed is one game everywhere."""
    return numbers.astype(np.float32).astype(float)


def strongly_coupled(game: Game) -> bool:
    """Whether the looser promise applies."""
    return game.kind == "cournot" or (game.weight or 0) > 0.95


class Outcome(NamedTuple):
    """The worst action's final error in σ*, and the largest surprise on the way."""

    error: float
    surprise: float


def really_play(plans: Sequence[Gains], seed: int, draws: int = 3) -> Outcome:
    """Play with one `QngFilter` for each agent; agent i uses ``plans[i % len(plans)]``.

    The error is the root mean square over the draws, and the state of the last is far from zero.
    """
    game = plans[0].game
    rng = np.random.default_rng([seed, 1])
    gains = game.state_gains
    spread = np.sqrt(np.einsum("ikl,lm,ikm->ik", gains, game.central_covariance, gains))
    scale = np.sqrt(np.einsum("ikk->ik", game.noise).min())
    squares, surprise = np.zeros_like(spread), 0.0
    for distance in np.geomspace(1e6, 1, draws):
        white = rng.standard_normal((game.agents, game.states, 1))
        state = distance * scale * rng.choice([-1, 1], game.states)
        signals = state + (np.linalg.cholesky(game.noise) @ white)[..., 0]
        agents = [QngFilter(plans[i % len(plans)], i, x) for i, x in enumerate(signals)]
        for _ in range(plans[0].rounds):
            actions = [agent.action for agent in agents]
            for agent, neighbours in zip(agents, game.neighbours, strict=True):
                seen = {j: actions[j] for j in neighbours}
                surprise = max(surprise, agent.surprise(seen))
                agent.observe(seen)
        final = np.array([agent.action for agent in agents])
        squares += ((final - game.complete_information_actions(signals)) / spread) ** 2
    return Outcome(float(np.sqrt(squares.max() / draws)), surprise)


def broken_promise(gains: Gains, outcome: Outcome) -> bool:
    """Whether the game ended further off than promised, or honest play looked suspect."""
    excused = strongly_coupled(gains.game) and not gains.settled
    limit = PROMISE_IF_STRONGLY_COUPLED if excused else PROMISE
    return not (outcome.error <= limit and outcome.surprise <= HONEST_SURPRISE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each game's gains here")
    parser.add_argument("--against", type=Path, metavar="DIR", help="mix in the gains kept here")
    args = parser.parse_args()

    floors: Counter[float] = Counter()
    errors: dict[bool, list[float]] = {True: [], False: []}
    broken, apart, surprise, seconds = 0, 0, 0.0, []
    for seed in range(args.first_seed, args.first_seed + args.games):
        game, words = random_game(seed)
        start = time.process_time()
        gains = compute_gains(game)
        seconds.append(time.process_time() - start)
        plans = [gains]
        if args.keep:
            args.keep.mkdir(parents=True, exist_ok=True)
            save_gains(gains, args.keep / f"{seed}.gains")
        if args.against:
            other = load_gains(args.against / f"{seed}.gains", game)
            if other.identity != gains.identity:
                apart += 1
                print(f"apart: seed {seed} ({words}): {gains} and {other}", flush=True)
                continue
            plans.append(other)
        outcome = really_play(plans, seed)
        floors[gains.floor] += 1
        errors[gains.settled].append(outcome.error)
        surprise = max(surprise, outcome.surprise)
        failed = broken_promise(gains, outcome)
        broken += failed
        if failed or not gains.settled:
            print(
                f"{'BROKEN' if failed else 'short'}: seed {seed} ({words}): floor {gains.floor:g}, "
                f"{gains.rounds} rounds, planned {gains.accuracy:.1e}, played {outcome.error:.1e}, "
                f"surprise {outcome.surprise:.1f}",
                flush=True,
            )
    for settled, name in ((True, "settled"), (False, "stopped short")):
        worst = max(errors[settled], default=0)
        print(f"{name}: {len(errors[settled])} games, worst played error {worst:.1e} σ*")
    print("floors:", ", ".join(f"{count} at {floor:g}" for floor, count in sorted(floors.items())))
    print(f"largest surprise: {surprise:.1f} standard deviations")
    print(f"planning: median {np.median(seconds):.3f} s, longest {max(seconds):.1f} s of CPU")
    if args.against:
        print(f"unequal identities, which would not play together: {apart}")
    print(f"broken promises: {broken} of {args.games}")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
