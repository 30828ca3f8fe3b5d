"""The paper: games, their gains and the filter. NumPy and SciPy only; no angles, no robots."""

from qng_ros.game.definition import Game
from qng_ros.game.filter import QngFilter
from qng_ros.game.gains import Gains
from qng_ros.game.planner import Progress, compute_gains
from qng_ros.game.trials import Played, play
from qng_ros.game.storage import load_gains, save_gains

__all__ = [
    "Gains",
    "Game",
    "Played",
    "Progress",
    "QngFilter",
    "compute_gains",
    "load_gains",
    "play",
    "save_gains",
]
