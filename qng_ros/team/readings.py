"""Drawing each robot's private signal from the truth. For simulators only."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qng_ros.team.angles import Array
from qng_ros.team.model import Team


def draw_readings(
    team: Team, rng: np.random.Generator | None = None, goal: ArrayLike | None = None
) -> Array:
    """One reading for each robot, (N, m), by default from the file's own seed and goal.

    A fixed reading is kept. Headings are not wrapped: they lie on the goal's branch.
    """
    rng = np.random.default_rng(team.simulation.seed) if rng is None else rng
    truth = team.goal if goal is None else np.asarray(goal, dtype=float)
    roots = np.linalg.cholesky([robot.noise for robot in team.robots])
    readings: Array = truth + np.einsum("nij,nj->ni", roots, rng.standard_normal(roots.shape[:2]))
    for index, robot in enumerate(team.robots):
        if robot.reading is not None:
            readings[index] = robot.reading
    return readings
