"""A record as MCAP, with the messages as ROS 2 sent them. Needs the ``mcap`` extra."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, BinaryIO

from mcap import records
from mcap.stream_reader import StreamReader
from mcap.writer import Writer

from qng_ros.record import messages
from qng_ros.record.format import Contents, Entry, Header, RecordError

_METADATA = "qng_ros"
_LARGEST_RECORD = 2**26  # bytes; a chunk is about 2**20, so a longer length is damage


class McapWriter:
    """Each flush closes a compressed chunk, which reads whether or not the file is finished."""

    def __init__(self, file: BinaryIO, header: Header) -> None:
        self._writer = Writer(file)
        self._writer.start(profile="ros2", library=f"qng_ros {header.software}")
        self._writer.add_metadata(_METADATA, header.to_fields())
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}

    def write(self, entry: Entry, kind: str, data: bytes) -> None:
        """Add a message."""
        if kind not in self._schemas:
            text = messages.definition(kind).encode()
            self._schemas[kind] = self._writer.register_schema(kind, "ros2msg", text)
        if entry.topic not in self._channels:
            self._channels[entry.topic] = self._writer.register_channel(
                entry.topic, "cdr", self._schemas[kind], {"offered_qos_profiles": ""}
            )
        nanoseconds = round(entry.time * 1e9)
        self._writer.add_message(self._channels[entry.topic], nanoseconds, data, nanoseconds)

    def flush(self) -> None:
        """Close the chunk and hand it to the operating system."""
        self._writer.flush()

    def finish(self) -> None:
        """Write the index."""
        self._writer.finish()


def read_mcap(file: BinaryIO) -> Contents:
    """Read from the start up to the end or the first damage. The index is not needed."""
    fields, complete = None, False
    kinds: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    entries, damaged = [], False
    for record in _whole_records(file):
        if isinstance(record, records.Message) and record.channel_id in channels:
            topic, kind = channels[record.channel_id]
            try:
                values = messages.decode(kind, record.data)
            except messages.DamagedMessageError:
                damaged = True
            else:
                entries.append(Entry(record.log_time * 1e-9, topic, values))
        elif isinstance(record, records.Schema) and record.name in messages.KINDS:
            kinds[record.id] = record.name
        elif isinstance(record, records.Channel) and record.schema_id in kinds:
            channels[record.id] = record.topic, kinds[record.schema_id]
        elif isinstance(record, records.Metadata) and record.name == _METADATA:
            fields = record.metadata
        elif isinstance(record, records.Footer):
            complete = True
    if fields is None and not complete and not entries:
        raise RecordError("it ends or is damaged before its header")
    return Contents(Header.from_fields(fields), entries, complete and not damaged)


def _whole_records(file: Any) -> Iterator[object]:
    try:
        yield from StreamReader(file, validate_crcs=True, record_size_limit=_LARGEST_RECORD).records
    except OSError:
        raise
    except Exception:  # damage shows as an error of mcap, struct, zstandard or the text codec
        return
