"""The built-in vehicles: points with lag, limited acceleration, wind and noisy odometry."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qng_ros.team import Team
from qng_ros.team.angles import Array

_GUST_TIME = 3.0  # seconds for which a gust lasts
_SHELTERED_BELOW = 1.0  # metres; the wind fades to nothing at the ground
_FAILSAFE_DESCENT = 0.5  # m/s
_FASTEST_COMMAND = 100.0  # m/s
_LONGEST_STEP = 0.05  # seconds


class SimulatedVehicles:
    """A whole team's vehicles. They start on the ground, under their places, facing east.

    Like an autopilot, one that is told to stop (a command of exactly zero) or is told nothing
    holds still against the wind; left alone for longer, it lands. One that is told to come
    straight down stays over its spot.
    """

    def __init__(self, team: Team, say: Callable[[str], None]) -> None:
        count, settings = len(team.robots), team.simulation
        self.time = 0.0
        self.positions = team.positions * [1.0, 1.0, 0.0]
        self.velocities = np.zeros((count, 3))
        self.ground = np.zeros(count)  # the height of the ground under each
        self.wind = np.array(settings.wind, dtype=float)
        self._team = team
        self._say = say
        self._rng = np.random.default_rng([settings.seed, 1])
        self._planar = np.array([robot.vehicle.planar for robot in team.robots])
        self._gusts = settings.gust * self._rng.standard_normal((count, 3))
        self._commands = np.zeros((count, 3))
        self._commanded_at = np.full(count, -math.inf)
        self._failsafe = np.zeros(count, dtype=int)  # 0 none, 1 stopped, 2 landing

    def command(self, index: int, velocity: Array) -> None:
        """Ask a vehicle for a velocity in the team's frame. Nonsense counts as silence."""
        if math.hypot(*velocity.tolist()) <= _FASTEST_COMMAND:
            self._commands[index], self._commanded_at[index] = velocity, self.time

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        steps = math.ceil(seconds / _LONGEST_STEP - 1e-9)
        for _ in range(steps):
            self._step(seconds / steps)

    def odometry(self) -> tuple[Array, Array]:
        """Positions and velocities as the vehicles measure them, each (N, 3)."""
        settings = self._team.simulation
        noise = self._rng.standard_normal((2, *self.positions.shape))
        return (
            self.positions + settings.position_noise * noise[0],
            self.velocities + settings.velocity_noise * noise[1],
        )

    def _step(self, seconds: float) -> None:
        settings = self._team.simulation
        kept = math.exp(-seconds / _GUST_TIME)
        fresh = self._rng.standard_normal(self._gusts.shape)
        self._gusts = kept * self._gusts + settings.gust * math.sqrt(1 - kept * kept) * fresh

        self._watch_silence()
        steered = (self._failsafe == 0) & self._commands.any(axis=1)
        heights = self.positions[:, 2] - self.ground
        exposure = np.minimum(heights[:, None] / _SHELTERED_BELOW, 1.0)
        targets = (self._commands + (self._gusts + self.wind) * exposure) * steered[:, None]
        targets[~self._commands[:, :2].any(axis=1) & (self._commands[:, 2] < 0), :2] = 0.0
        targets[self._failsafe == 2, 2] = -_FAILSAFE_DESCENT
        targets[self._planar, 2] = 0.0
        parked = (heights <= 0) & (targets[:, 2] <= 0) & ~self._planar

        share = -math.expm1(-seconds / settings.lag) if settings.lag else 1.0
        change = (targets - self.velocities) * share
        sizes = np.sqrt((change * change).sum(axis=1, keepdims=True))
        most = settings.max_acceleration * seconds
        change *= most / np.maximum(sizes, most)
        self.positions = (
            self.positions + (self.velocities + change / 2) * seconds * ~parked[:, None]
        )
        self.velocities = (self.velocities + change) * ~parked[:, None]
        self.positions[:, 2] = np.maximum(self.positions[:, 2], self.ground)
        self.time += seconds

    def _watch_silence(self) -> None:
        settings = self._team.simulation
        silence = self.time - self._commanded_at
        silent = silence > settings.command_timeout
        failsafe = silent * (1 + (silence > settings.land_after))
        for index in np.flatnonzero(failsafe > self._failsafe):
            name, aloft = self._team.names[index], self.positions[index, 2] > 0
            if failsafe[index] == 2 and aloft:
                self._say(
                    f"{name} lands: its controller has been silent for {settings.land_after:g} s"
                )
            elif failsafe[index] == 1 and (aloft or np.abs(self.velocities[index]).max() > 0.1):
                self._say(f"{name} stops: its controller has gone silent")
        self._failsafe = failsafe
