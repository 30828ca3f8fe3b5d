"""The paper's recursion as it is printed (its Algorithm 1), in double precision.

It is the baseline of speed.py, and an independent check of the planner on small games: it
shares no code with qng_ros. Three repairs are needed to run it at all. Its singular system is
solved by least squares, HᵀMH is inverted by pseudo-inverse, and the initial covariances allow
for correlated noise. On larger games it comes near the answer and then leaves it again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# Variances of HᵀMH below this, relative to the noise, mean that a neighbour told nothing new.
NOTHING_NEW = 1e-11


class Round(NamedTuple):
    """One round, as linear maps of x: all the signals, stacked agent by agent."""

    actions: np.ndarray  # U_i L_i, (N, m, Nm)
    estimates: np.ndarray  # Q_i, (N, m, Nm)
    signal_estimates: np.ndarray  # L_i, (N, Nm, Nm)
    covariances: np.ndarray  # M_θθ, (N, m, m)


def rounds(
    neighbours: Sequence[Sequence[int]],
    noise: np.ndarray,
    coupling: np.ndarray,
    state_weight: np.ndarray,
) -> Iterator[Round]:
    """Yield round 0, 1, 2 and so on, for ever. The names are the paper's."""
    agents, states, _ = noise.shape
    size = agents * states
    everyone = np.kron(np.ones((agents, 1)), np.eye(states))
    noise_of_x = np.einsum("ij,ikl->ikjl", np.eye(agents), noise).reshape(size, size)

    # Theorem 2: at first an agent takes its own signal for the state, and for every signal.
    Q = np.eye(size).reshape(agents, states, size).copy()
    L = everyone @ Q
    unknown = np.eye(size) - L
    M_xx = unknown @ noise_of_x @ unknown.swapaxes(1, 2)
    M_θx = -Q @ noise_of_x @ unknown.swapaxes(1, 2)
    M_θθ = noise.copy()

    while True:
        actions = _action_coefficients(L, Q, coupling, state_weight) @ L
        yield Round(actions, Q.copy(), L.copy(), M_θθ.copy())
        for i, observed in enumerate(neighbours):
            # Lemma 4
            H = actions[list(observed)].reshape(-1, size).T
            variances, axes = np.linalg.eigh(H.T @ M_xx[i] @ H)
            new = variances > NOTHING_NEW * noise.max() * np.abs(H).max() ** 2
            inverse = (axes[:, new] / variances[new]) @ axes[:, new].T
            K_x, K_θ = M_xx[i] @ H @ inverse, M_θx[i] @ H @ inverse
            innovation = H.T - H.T @ L[i]
            L[i] += K_x @ innovation
            Q[i] += K_θ @ innovation
            M_θθ[i] -= K_θ @ H.T @ M_θx[i].T
            M_θx[i] -= K_θ @ H.T @ M_xx[i]
            M_xx[i] -= K_x @ H.T @ M_xx[i]


def _action_coefficients(
    L: np.ndarray, Q: np.ndarray, coupling: np.ndarray, state_weight: np.ndarray
) -> np.ndarray:
    """Lemma 3: solve U_i L_i = Σ_j B_ij U_j L_j L_i + D Q_i for all the U_i at once."""
    agents, states, size = Q.shape
    block = states * size
    system = np.empty((agents, block, agents, block))
    for i in range(agents):
        for j in range(agents):
            if i == j:
                system[i, :, j] = np.kron(np.eye(states), L[i].T)
            else:
                system[i, :, j] = -np.kron(coupling[i, j], L[i].T @ L[j].T)
    target = (state_weight @ Q).ravel()
    solution = np.linalg.lstsq(system.reshape(len(target), -1), target, rcond=1e-9)[0]
    return solution.reshape(Q.shape)
