"""The paper: games, their gains and the filter. NumPy and SciPy only; no angles, no robots."""

from qng_ros.game.definition import Game
from qng_ros.game.filter import QngFilter
from qng_ros.game.gains import Gains
from qng_ros.game.payoffs import complete_information_payoffs, expected_payoffs, realised_payoffs
from qng_ros.game.planner import Progress, compute_gains
from qng_ros.game.quantities import PaperQuantities
from qng_ros.game.storage import load_gains, save_gains
from qng_ros.game.trials import Played, play

__all__ = [
    "Gains",
    "Game",
    "PaperQuantities",
    "Played",
    "Progress",
    "QngFilter",
    "complete_information_payoffs",
    "compute_gains",
    "expected_payoffs",
    "load_gains",
    "play",
    "realised_payoffs",
    "save_gains",
]
