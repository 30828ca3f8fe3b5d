"""Starting, spinning and stopping nodes, the same way on every ROS 2 distribution."""

from __future__ import annotations

import atexit
import inspect
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from qng_ros.errors import QngError
from qng_ros.nodes.addresses import (
    MovableNode,
    addresses,
    avoid_shared_memory,
    follow_addresses,
    reaches_out,
)

_POLL_PERIOD = 0.05  # seconds between looks at whether to stop
_SUPERVISOR = os.environ.get("_QNG_SUPERVISOR")
_STEADY_EPOCH = time.time() - time.monotonic()
_RESET = 0.5  # seconds by which a simulator's clock must go back to count as reset
_END_OF_ROS_TIME = 2**31  # seconds since 1970; a stamp holds no more
_PROFILE = Path(__file__).parent / "assets" / "fastdds.xml"
_stop_requested = threading.Event()
_chores: list[Iterator[None]] = []  # `spin` advances each between callbacks


@contextmanager
def ros_session(ros_args: Sequence[str] = ()) -> Iterator[None]:
    """Start ROS. Inside, a signal to stop ends :func:`spin` and leaves ROS up for last words."""
    _stop_requested.clear()
    _check_date()
    arguments = ["--ros-args", *ros_args]
    _chores.clear()
    if reaches_out(os.environ):
        lighten_discovery(os.environ)
        _chores.append(follow_addresses(arguments, known := addresses()))
        if not known:
            avoid_shared_memory(os.environ)
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise QngError(f"ROS 2 did not start: {error}") from None
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # nohup
            signal.signal(number, lambda *_: _stop_requested.set())
    # Ctrl-C reaches a node from the terminal, and may come again from ros2 launch. Python drops its
    # handlers as it exits, so the second would kill a process that is ending well.
    atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
    # rclpy's log looks up its caller, and the first such look scans every loaded module.
    inspect.stack()  # better that pause now than in flight
    try:
        yield
    except Exception:
        _check_date()  # it may have been set meanwhile
        raise
    finally:
        _chores.clear()
        rclpy.try_shutdown()


def lighten_discovery(environment: MutableMapping[str, str]) -> None:
    """Give Fast DDS our profile, unless the user has one in any of the places where it looks."""
    theirs = "FASTRTPS_DEFAULT_PROFILES_FILE" in environment
    if not (theirs or Path("DEFAULT_FASTDDS_PROFILES.xml").exists()):
        environment.setdefault("FASTDDS_DEFAULT_PROFILES_FILE", str(_PROFILE))


def _check_date() -> None:
    if time.time() >= _END_OF_ROS_TIME:
        raise QngError(
            f"this computer's date is {time.strftime('%Y-%m-%d')}, and ROS 2's time stamps end in "
            "January 2038; set its clock"
        ) from None


def stop_requested() -> bool:
    """Whether the process has been asked to end, or has lost the ``qng demo`` that started it."""
    return _stop_requested.is_set() or _SUPERVISOR not in (None, str(os.getppid()))


class SteadyNode(MovableNode):
    """A node whose timers and :func:`seconds` do not notice when the computer's clock is set.

    A companion computer sets its clock when it finds GPS or NTP. A step back would stall a plain
    ROS timer for as long as the step, and a step forward would make every input look stale.
    """

    def __init__(
        self, name: str, namespace: str, *, lean: bool = True, clock_of: Node | None = None
    ) -> None:
        """``namespace`` comes from `Team.ros_name`, which has already taken ``__ns:=`` in.

        A lean node has no parameter services, each of which discovery pays for. One that borrows
        the clock of another in its process need not listen to ``/clock`` itself.
        """
        self._clock_of = clock_of
        overrides = [Parameter("start_type_description_service", value=False)]  # all are stock
        if clock_of is not None:
            overrides.append(Parameter("use_sim_time", value=False))
        super().__init__(
            name,
            # A node's own rule comes before the process's, which would drop the robot's name.
            cli_args=["--ros-args", "-r", f"__ns:={namespace}"],
            start_parameter_services=not lean,
            parameter_overrides=overrides,
        )

    def say(self, line: str, warning: bool) -> None:
        """Log a line."""
        if warning:  # rclpy lets each line of code log at one level only
            self.get_logger().warning(line)
        else:
            self.get_logger().info(line)

    def get_clock(self) -> Any:
        """This node's clock, or the one that it borrows."""
        return super().get_clock() if self._clock_of is None else self._clock_of.get_clock()

    def create_subscription(
        self, kind: type, topic: str, callback: Callable[[Any], object], *more: Any, **options: Any
    ) -> Any:
        """As in rclpy, whose events executor asks for the callback's signature on each message."""
        known = partial(callback)
        known.__signature__ = inspect.signature(callback)  # type: ignore[attr-defined]
        return super().create_subscription(kind, topic, known, *more, **options)

    def create_timer(self, period: float, callback: Callable[[], object], **options: Any) -> Any:
        """A timer on the simulator's clock under ``use_sim_time``, and else on the steady one."""
        clock = self.get_clock()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        options.setdefault("clock", clock if clock.ros_time_is_active else steady)
        return super().create_timer(period, callback, **options)


def seconds(node: Node) -> float:
    """The simulator's time under ``use_sim_time``; else the time of day, never stepped."""
    clock = node.get_clock()
    if clock.ros_time_is_active:
        return float(clock.now().nanoseconds * 1e-9)
    return _STEADY_EPOCH + time.monotonic()


def _refuse_resets(node: Node) -> Iterator[None]:
    """After a reset the vehicles are not where the robots left them, and timers may stand still."""
    latest = 0.0
    while (now := seconds(node)) > latest - _RESET:
        latest = max(latest, now)
        yield
    raise QngError(
        f"the simulator's clock went back from {latest:.1f} s to {now:.1f} s, so its world was "
        "reset; a flight cannot go on after that, so start it again"
    )


def _executor() -> Any:
    """The events executor where there is one: it takes under half the CPU. Humble has none."""
    if not os.environ.get("QNG_PLAIN_EXECUTOR"):
        with suppress(ImportError):
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return SingleThreadedExecutor()


def spin(
    nodes: Sequence[Node],
    until: Callable[[], object] = lambda: False,
    timeout: float = math.inf,
    period: float = 0.0,
    outlast_resets: bool = False,
) -> bool:
    """Run the nodes' callbacks until ``until``, asked every ``period``, holds. That gives True.

    False means that ``timeout`` seconds of wall time passed, or the process was asked to end.
    It is an error if a simulator's clock is put back, unless the nodes can ``outlast_resets``.
    """
    deadline, asked = time.monotonic() + timeout, -math.inf
    executor, chores = _executor(), list(_chores)
    if nodes[0].get_clock().ros_time_is_active and not outlast_resets:
        chores.append(_refuse_resets(nodes[0]))
    for node in nodes:
        for carrier in {node, *getattr(node, "carriers", ())}:
            executor.add_node(carrier)
    try:
        while not stop_requested():
            if (now := time.monotonic()) - asked >= period:
                asked = now
                if until():
                    return True
            if now > deadline:
                break
            executor.spin_once(timeout_sec=_POLL_PERIOD)
            for chore in chores:
                next(chore)
        return False
    finally:
        executor.shutdown()
