"""``qng`` commands as actions of a launch file."""

from __future__ import annotations

import sys
from typing import Any

from launch_ros.actions import Node


def qng_process(*words: str, use_sim_time: bool = False, **options: Any) -> Node:
    """Run ``qng WORDS`` under this Python. ``options`` go to ``launch_ros.actions.Node``."""
    return Node(
        executable=sys.executable,
        arguments=["-m", "qng_ros", *words],
        parameters=[{"use_sim_time": use_sim_time}],
        **{"exec_name": words[0], "output": "screen", **options},
    )
