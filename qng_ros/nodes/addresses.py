"""Following this machine's network addresses.

Fast DDS looks at the network once, when a process makes its DDS participant. An address that comes
later is never used. So when one comes, a new participant is made, and every publisher, subscription
and service moves to it. Both serve for some seconds, so that a robot and its bridge miss nothing.
"""

from __future__ import annotations

import contextlib
import ctypes
import re
import socket
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import psutil
from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter

_LOOK_PERIOD = 1.0  # seconds
_OVERLAP = 6.0  # seconds, in which the processes of this machine find the new participant
_nodes: weakref.WeakSet[MovableNode] = weakref.WeakSet()


def addresses() -> set[tuple[int, str]]:
    """The IPv4 addresses by which other machines can be reached, each with its interface."""
    found = set()
    with contextlib.suppress(OSError):  # an interface may vanish meanwhile
        states = psutil.net_if_stats()
        for name, entries in psutil.net_if_addrs().items():
            if name in states and states[name].isup:
                index = socket.if_nametoindex(name)
                found |= {(index, e.address) for e in entries if e.family == socket.AF_INET}
    return {entry for entry in found if not entry[1].startswith("127.")}


def reaches_out(environment: Mapping[str, str]) -> bool:
    """Whether ROS 2 may look for nodes on other machines."""
    local = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    local |= environment.get("ROS_LOCALHOST_ONLY") == "1"
    return not local or bool(environment.get("ROS_STATIC_PEERS"))


def avoid_shared_memory(environment: MutableMapping[str, str]) -> None:
    """For a process that starts without an address.

    Fast DDS 2 tells machines apart by the addresses that a process starts with. It takes all that
    had none for one machine, and would join them by shared memory, which reaches nobody.
    """
    if "FASTDDS_BUILTIN_TRANSPORTS" not in environment:
        environment["FASTDDS_BUILTIN_TRANSPORTS"] = "UDPv4"
        # In the range LOCALHOST, ROS 2 adds shared memory regardless. Static peers hold in both.
        if environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST":
            environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"


class MovableEndpoint:
    """Stands for a publisher, a subscription or a service, which has two copies while it moves."""

    def __init__(self, kind: str, arguments: Sequence[Any], options: Mapping[str, Any]) -> None:
        self._kind, self._arguments, self._options = kind, arguments, options
        self._copies: dict[Node, Any] = {}  # by the node that carries each, oldest first

    def publish(self, message: Any) -> None:
        """Publish on every copy."""
        for copy in self._copies.values():
            copy.publish(message)

    def get_subscription_count(self) -> int:
        """Of every copy together."""
        return sum(copy.get_subscription_count() for copy in self._copies.values())

    def __getattr__(self, name: str) -> Any:
        return getattr(next(iter(self._copies.values())), name)

    def open_on(self, carrier: Node) -> None:
        """Make a copy on this node, unless there is one."""
        if carrier not in self._copies:
            create = getattr(Node, f"create_{self._kind}")
            self._copies[carrier] = create(carrier, *self._arguments, **self._options)

    def close_on(self, carrier: Node) -> None:
        """Destroy the copy on this node, if there is one."""
        if carrier in self._copies:
            getattr(Node, f"destroy_{self._kind}")(carrier, self._copies.pop(carrier))


class MovableNode(Node):
    """A node whose endpoints can move. Its timers, clock, clients and log stay where they are."""

    def __init__(self, name: str, cli_args: list[str], **options: Any) -> None:
        self.carriers: list[Node] = [self]  # the nodes that hold its endpoints, oldest first
        self._endpoints: list[MovableEndpoint] = []
        self._identity = name, cli_args
        super().__init__(name, cli_args=cli_args, **options)
        _nodes.add(self)

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """As in rclpy."""
        return self._open(MovableEndpoint("publisher", arguments, options))

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        """As in rclpy."""
        return self._open(MovableEndpoint("subscription", arguments, options))

    def create_service(self, *arguments: Any, **options: Any) -> Any:
        """As in rclpy."""
        return self._open(MovableEndpoint("service", arguments, options))

    def destroy_publisher(self, publisher: Any) -> bool:
        """As in rclpy."""
        return self._close(publisher, super().destroy_publisher)

    def destroy_subscription(self, subscription: Any) -> bool:
        """As in rclpy."""
        return self._close(subscription, super().destroy_subscription)

    def copy_to(self, context: Context) -> Iterator[None]:
        """Copy the endpoints to a node of the same name in another context, pausing after each."""
        name, cli_args = self._identity
        carrier = Node(
            name,
            context=context,
            cli_args=cli_args,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("use_sim_time", value=False)],
        )
        self.carriers.append(carrier)
        if self.executor is not None:
            self.executor.add_node(carrier)
        for endpoint in list(self._endpoints):
            yield
            if endpoint in self._endpoints:
                endpoint.open_on(carrier)

    def drop_old_copies(self) -> Iterator[None]:
        """Finish what `copy_to` began."""
        old = self.carriers[0]
        for endpoint in list(self._endpoints):
            yield
            endpoint.close_on(old)
        for endpoint in self._endpoints:  # those that were made meanwhile
            endpoint.close_on(old)
        self.carriers.remove(old)
        if old is not self:
            if self.executor is not None:
                self.executor.remove_node(old)
            old.destroy_node()

    def _open(self, endpoint: MovableEndpoint) -> MovableEndpoint:
        for carrier in self.carriers:
            endpoint.open_on(carrier)
        self._endpoints.append(endpoint)
        return endpoint

    def _close(self, endpoint: Any, plainly: Callable[[Any], bool]) -> bool:
        if endpoint not in self._endpoints:  # rclpy destroys a node's copies one by one
            return plainly(endpoint)
        self._endpoints.remove(endpoint)
        for carrier in self.carriers:
            endpoint.close_on(carrier)
        return True


def follow_addresses(ros_args: list[str], known: set[tuple[int, str]]) -> Iterator[None]:
    """Move every node whenever an address comes. Advance it between callbacks; no step is long.

    An address that goes and comes back needs no move: the participant that knew it recovers.
    """
    with contextlib.ExitStack() as in_use:
        while True:
            yield from _pause(_LOOK_PERIOD)
            if (present := addresses()) <= known:
                continue
            nodes = [node for node in _nodes if node.context.ok()]
            news = ", ".join(sorted(address for _, address in present - known))
            for node in nodes[:1]:
                node.get_logger().info(f"this machine has a new address, {news}; joining by it")
            known, context = present, Context()
            _forget_old_addresses()
            with in_use.pop_all():  # shuts the last move's context down, once this one serves
                context.init(ros_args, initialize_logging=False)
                in_use.callback(context.try_shutdown)
                for node in nodes:
                    yield from node.copy_to(context)
                yield from _pause(_OVERLAP)
                for node in nodes:
                    yield from node.drop_old_copies()


def _forget_old_addresses() -> None:
    """Fast DDS 2.14 and 3 keep one list of interfaces for a process, which rclpy cannot renew.

    So call ``eprosima::SystemInfo::update_interfaces()``. Humble's has neither list nor function.
    """
    with contextlib.suppress(OSError, AttributeError):
        loaded = Path("/proc/self/maps").read_text(errors="replace")
        if library := re.search(r"/.*/libfast(dds|rtps)\.so.*", loaded):
            ctypes.CDLL(library[0])["_ZN8eprosima10SystemInfo17update_interfacesEv"]()


def _pause(duration: float) -> Iterator[None]:
    end = time.monotonic() + duration
    while time.monotonic() < end:
        yield
