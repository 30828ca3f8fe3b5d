"""``qng simulator``."""

from __future__ import annotations

import argparse

from qng_ros.cli.common import add_team, load_flying_team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_team(parser)
    parser.add_argument(
        "--readings-only",
        action="store_true",
        help="no vehicles, for a team that flies in Gazebo or on simulated autopilots",
    )
    parser.add_argument(
        "--clock",
        action="store_true",
        help="publish /clock, no faster than the robots follow it; run them with use_sim_time",
    )


def run(args: argparse.Namespace) -> int:
    """Simulate until stopped."""
    team = load_flying_team(args)

    from qng_ros.nodes.runtime import ros_session
    from qng_ros.nodes.simulator import run_simulator

    with ros_session(args.ros_args):
        run_simulator(team, args.readings_only, args.clock)
    return 0
