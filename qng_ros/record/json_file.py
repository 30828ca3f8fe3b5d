"""A record as JSON lines: the header, a line for each message, and a line that marks the end."""

from __future__ import annotations

import json
from typing import Any, BinaryIO

from qng_ros.record.format import Contents, Entry, Header

_END = {"end": True}


class JsonWriter:
    """Needs nothing beyond Python."""

    def __init__(self, file: BinaryIO, header: Header) -> None:
        self._file = file
        self._add(header.to_fields())

    def write(self, entry: Entry, kind: str, data: bytes) -> None:
        """Add a message."""
        self._add({"time": round(entry.time, 6), "topic": entry.topic, **entry.values})

    def flush(self) -> None:
        """Hand the lines so far to the operating system."""
        self._file.flush()

    def finish(self) -> None:
        """Mark the end."""
        self._add(_END)

    def _add(self, line: object) -> None:
        self._file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")


def read_json(file: BinaryIO) -> Contents:
    """Read every line that is whole."""
    header = Header.from_fields(_parse(file.readline()))
    entries, ended, damaged = [], False, False
    for line in file:
        values = _parse(line)
        ended = values == _END
        try:
            entries.append(Entry(float(values.pop("time")), str(values.pop("topic")), values))
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            damaged = damaged or not ended
    return Contents(header, entries, complete=ended and not damaged)


def _parse(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
