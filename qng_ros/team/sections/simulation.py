"""The ``simulation`` section."""

from __future__ import annotations

from dataclasses import dataclass

from qng_ros.team.settings import setting


@dataclass(frozen=True)
class SimulationSettings:
    """Read by simulators only, never by a robot."""

    goal_deg: tuple[float, float] = setting(
        (10.0, 20.0), "The true heading and take-off angle, degrees.", at_least=-360, at_most=360
    )
    state: float | tuple[float, ...] = setting(
        0.0, "The true state, in a game of plain numbers.", at_least=-1e15, at_most=1e15
    )
    seed: int = setting(0, "Which readings, gusts and noise are drawn.", at_least=0)
