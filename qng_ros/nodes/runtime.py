"""Starting, spinning and stopping nodes, the same way on every ROS 2 distribution."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from qng_ros.errors import QngError

_POLL_PERIOD = 0.05  # seconds between looks at whether to stop
_stop_requested = threading.Event()


@contextmanager
def ros_session(ros_args: Sequence[str] = ()) -> Iterator[None]:
    """Start ROS. Inside, Ctrl-C or SIGTERM ends :func:`spin` and leaves ROS up for last words."""
    _stop_requested.clear()
    try:
        rclpy.init(args=["--ros-args", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise QngError(f"ROS 2 did not start: {error}") from None
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: _stop_requested.set())
    try:
        yield
    finally:
        rclpy.try_shutdown()


def stop_requested() -> bool:
    """Whether the process has been asked to end."""
    return _stop_requested.is_set()


def node_options(lean: bool = True) -> dict[str, Any]:
    """Arguments for ``Node``. A lean one has no parameter services, which discovery pays for."""
    return {"start_parameter_services": not lean}


def make_node(name: str, namespace: str = "/", *, lean: bool = True) -> Node:
    """A node with few endpoints."""
    return Node(name, namespace=namespace, **node_options(lean))


def seconds(node: Node) -> float:
    """The node's time, which is the simulator's under ``use_sim_time``."""
    return float(node.get_clock().now().nanoseconds * 1e-9)


def spin(
    nodes: Iterable[Node], until: Callable[[], object] | None = None, timeout: float | None = None
) -> bool:
    """Run the nodes' callbacks until ``until`` holds, which gives True.

    False means that ``timeout`` seconds of wall time passed, or the process was asked to end.
    """
    deadline = None if timeout is None else time.monotonic() + timeout
    executor = SingleThreadedExecutor()
    for node in nodes:
        executor.add_node(node)
    try:
        while until is None or not until():
            if stop_requested() or (deadline is not None and time.monotonic() > deadline):
                return False
            executor.spin_once(timeout_sec=_POLL_PERIOD)
        return True
    finally:
        executor.shutdown()
