"""Whole numbers as short, checksummed text, for the messages that robots send each other.

Before every eight numbers stands a byte that marks those that are not zero. Only they are written,
in seven bits a byte (LEB128). A CRC-32 goes first, and the whole is in Base85.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterable, Iterator, Sequence

_LONGEST = 20_000  # characters
_WIDEST = 63  # bits
_MARKED = [[bit for bit in range(8) if marks >> bit & 1] for marks in range(256)]


def pack(numbers: Sequence[int], key: str = "") -> str:
    """Numbers from 0 to below 2**63. The checksum also covers the key, which is not sent."""
    data = bytearray()
    for first in range(0, len(numbers), 8):
        marks = len(data)
        data.append(0)
        for bit, number in enumerate(numbers[first : first + 8]):
            if number:
                data[marks] |= 1 << bit
                while number > 127:
                    data.append(number & 127 | 128)
                    number >>= 7
                data.append(number)
    return base64.b85encode(_checksum(data, key) + data).decode()


def unpack(text: str, key: str = "") -> list[int] | None:
    """The numbers, with zeros up to a multiple of eight; None if the text or the key is wrong."""
    try:
        data = base64.b85decode(text[:_LONGEST])
    except ValueError:
        return None
    if data[:4] != _checksum(data[4:], key):
        return None
    numbers, stream = [], iter(data[4:])
    for marks in stream:
        group = [0] * 8
        for bit in _MARKED[marks]:
            shift = 0
            for byte in stream:
                group[bit] |= (byte & 127) << shift
                shift += 7
                if byte < 128:
                    break
            if shift > _WIDEST:
                return None
        numbers += group
    return numbers


def _checksum(data: bytes | bytearray, key: str) -> bytes:
    return zlib.crc32(data, zlib.crc32(key.encode())).to_bytes(4, "little")


def of_signed(numbers: Iterable[int]) -> list[int]:
    """0, -1, 1, -2, ... become 0, 1, 2, 3, ..."""
    return [2 * number if number >= 0 else -2 * number - 1 for number in numbers]


def of_robots(robots: Iterable[int]) -> list[int]:
    """A set of indices: how many there are, and then how many are skipped before each."""
    ordered = sorted(robots)
    return [len(ordered), *(b - a - 1 for a, b in zip([-1, *ordered], ordered, strict=False))]


def of_text(text: str) -> list[int]:
    """Its length in bytes, and then those."""
    data = text.encode(errors="replace")
    return [len(data), *data]


class Reader:
    """Takes unpacked numbers in turn. A `ValueError` says that they are not what was expected."""

    def __init__(self, numbers: Iterable[int], robots: int) -> None:
        self._numbers: Iterator[int] = iter(numbers)
        self._robots = robots

    def number(self, below: int = 2**_WIDEST) -> int:
        """The next one."""
        if (number := next(self._numbers, below)) >= below:
            raise ValueError(number)
        return number

    def numbers(self, count: int) -> list[int]:
        """The next so many."""
        numbers = [number for _, number in zip(range(count), self._numbers, strict=False)]
        if len(numbers) < count:
            raise ValueError(count)
        return numbers

    def signed(self, count: int) -> list[int]:
        """So many from `of_signed`."""
        return [~(number >> 1) if number & 1 else number >> 1 for number in self.numbers(count)]

    def robots(self) -> list[int]:
        """From `of_robots`, in order."""
        robots, last = [], -1
        for skipped in self.numbers(self.number()):
            robots.append(last := last + skipped + 1)
        if last >= self._robots:
            raise ValueError(last)
        return robots

    def text(self) -> str:
        """From `of_text`."""
        return bytes(self.numbers(self.number())).decode(errors="replace")
