"""MAVLink over UDP, TCP or a serial port. No call waits for the other end.

pymavlink only packs and parses here. Its own connections block, and spin when a TCP peer dies.
"""

from __future__ import annotations

import errno
import math
import os
import socket
from collections.abc import Iterable
from typing import Any

from qng_ros.errors import QngError
from qng_ros.team.sections.autopilot import LinkAddress
from qng_ros.vehicles.mavlink.messages import COMPANION, Address, Message, mavlink, sender

REOPEN_AFTER = 1.0  # seconds
_TCP_PATIENCE = 5.0  # seconds of silence; a peer that lost its power never closes its end
_READ_SIZE = 4096  # bytes
_READS_AT_ONCE = 400  # so that a flood cannot keep the caller from its setpoints
_MOST_PEERS = 64
_UNKNOWN_SYSTEM = 254  # our id until the autopilot's is known


class LinkError(QngError):
    """A link that can never work as it is written."""


class Link:
    """A link that opens itself again, once a second, for as long as it is down."""

    def __init__(self, address: LinkAddress) -> None:
        self.address = address
        self.problem: str | None = None  # why it is down, in the system's words
        self._host = None if address.kind == "serial" else _resolve(address)
        self._port: Any = None  # a socket or a serial port
        self._parsers: dict[Any, Any] = {}
        self._packer = _codec()
        self._opened_at = self._heard_at = -math.inf
        self._peers: dict[Address, Any] = {}  # udpin: where each sender was last heard from

    def receive(self, now: float) -> list[Message]:
        """The messages that have arrived."""
        if self._port is None and now - self._opened_at >= REOPEN_AFTER:
            self._open(now)
        received: list[Message] = []
        for _ in range(_READS_AT_ONCE):
            data, peer = self._read()
            if not data:
                break
            self._heard_at, self.problem = now, None
            received += self._parse(data, peer)
        if self.address.kind == "tcp" and now - self._heard_at > _TCP_PATIENCE:
            self.close()
        return received

    def send(self, outgoing: Iterable[Message], autopilot: Address | None) -> None:
        """Send as the companion of that autopilot. What cannot leave now is dropped."""
        self._packer.srcSystem = autopilot.system if autopilot else _UNKNOWN_SYSTEM
        for message in outgoing:
            if self._port is None:
                return
            data = message.pack(self._packer)
            self._packer.seq = (self._packer.seq + 1) % 256
            try:
                if self.address.kind == "serial":
                    os.write(self._port.fileno(), data)
                elif self.address.kind != "udpin":
                    self._port.send(data)
                elif autopilot in self._peers:
                    self._port.sendto(data, self._peers[autopilot])
            except OSError as error:
                self._fail(error)

    def close(self) -> None:
        """Let go of the socket or the port."""
        if self._port is not None:
            self._port.close()
            self._port = None

    def _open(self, now: float) -> None:
        self._opened_at = self._heard_at = now
        self._parsers.clear()
        try:
            if self.address.kind == "serial":
                self._port = _open_serial(self.address)
                return
            kind = socket.SOCK_STREAM if self.address.kind == "tcp" else socket.SOCK_DGRAM
            self._port = socket.socket(socket.AF_INET, kind)
            self._port.setblocking(False)
            if self.address.kind == "tcp":
                self._port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # No address reuse: a second bridge on this port must fail, not share the drone.
            join = self._port.bind if self.address.kind == "udpin" else self._port.connect
            join((self._host, self.address.number))
        except BlockingIOError:
            pass  # TCP goes on connecting
        except OSError as error:
            self.problem = error.strerror or str(error)
            self.close()

    def _read(self) -> tuple[bytes, Any]:
        if self._port is None:
            return b"", None
        try:
            if self.address.kind == "serial":
                return self._port.read(_READ_SIZE), None
            data, peer = self._port.recvfrom(_READ_SIZE)
            if not data and self.address.kind == "tcp":
                raise ConnectionResetError(errno.ECONNRESET, "closed by the other end")
        except OSError as error:
            self._fail(error)
            return b"", None
        return data, peer

    def _parse(self, data: bytes, peer: Any) -> list[Message]:
        # A message may span datagrams, so each peer's bytes are a stream of their own.
        if peer not in self._parsers:
            if len(self._parsers) >= _MOST_PEERS:
                self._parsers.clear()
            self._parsers[peer] = _codec()
        parsed = self._parsers[peer].parse_buffer(data) or []
        good = [message for message in parsed if message.get_msgId() >= 0]
        if self.address.kind == "udpin":
            self._peers.update({sender(message): peer for message in good})
        return good

    def _fail(self, error: OSError) -> None:
        if isinstance(error, BlockingIOError):
            return
        self.problem = error.strerror or str(error)
        if not self.address.kind.startswith("udp"):  # a UDP socket outlives its errors
            self.close()


def _codec() -> Any:
    codec = mavlink.MAVLink(None, _UNKNOWN_SYSTEM, COMPANION)
    codec.robust_parsing = True
    return codec


def _resolve(address: LinkAddress) -> str:
    """Look the host up once, on the ground: it can take seconds."""
    try:
        return socket.gethostbyname(address.place)
    except (OSError, UnicodeError) as error:
        raise LinkError(f"the host of the link {address} is unknown: {error}") from None


def _open_serial(address: LinkAddress) -> Any:
    import serial

    try:
        return serial.Serial(address.place, address.number, timeout=0, exclusive=True)
    except ValueError as error:  # a baud rate that this port cannot do
        raise OSError(str(error)) from None
