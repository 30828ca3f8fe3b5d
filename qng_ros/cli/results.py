"""Arguments shared by the commands that draw signals and figures."""

from __future__ import annotations

import argparse


def add_seed(parser: argparse.ArgumentParser, default: int | None, shown: str) -> None:
    """Add --seed. ``shown`` is what the help calls its default."""
    parser.add_argument(
        "--seed", type=_seed, default=default, help=f"which signals are drawn (default: {shown})"
    )


def add_figure_format(parser: argparse.ArgumentParser) -> None:
    """Add --format."""
    parser.add_argument(
        "--format",
        choices=("png", "svg", "pdf"),
        default="png",
        help="the figures' file type (default: %(default)s)",
    )


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from zero up")
    return int(text)
