"""What neighbours send each other: an `Action` on ``angles``, and a `View` on ``view``.

The filter can amplify a wrong number a million times, and no statistical test tells a slightly
wrong one from an unlucky reading. So a view carries a checksum of itself and a checksum for each
action that its sender is publishing, and an action counts only once it matches its checksum.
Checksums guard against accidents. They are no defence against an attacker.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from qng_ros.errors import QngError
from qng_ros.protocol import wire
from qng_ros.team import Team
from qng_ros.team.network import Neighbours

BOOT_BITS = 28  # of a boot id
GAINS_DIGITS = 6  # of the gains' identity, in a game's name
JOINING = "joining/"  # and a table's digest: the name of what a robot plays before its first game

_FORMAT = "view 3"
_DIGEST_DIGITS, _CHECKSUM_DIGITS, _TAG_DIGITS = 10, 7, 5
_RECORD_BYTES, _ROOM_FOR_RECORDS = 12, 600
_CELL_SIGMAS = 6.0  # an action that is seen this near its true value always matches its checksum
_CACHED_MESSAGES = 64


class MessageError(QngError, ValueError):
    """A message that cannot be used. The text completes the sentence "It sent ..."."""


class Turn(NamedTuple):
    """One round of one game."""

    game: str
    round: int


_NO_TURN = Turn("", -1)


class Action(NamedTuple):
    """What a robot played in one turn: two angles in radians, or a position in metres."""

    turn: Turn
    values: tuple[float, ...]


class Record(NamedTuple):
    """What one robot says of its own place in the team. Of two, the greater is the newer."""

    version: int
    boot_id: int  # drawn at random each time the robot starts
    has_reading: bool
    misfit: int  # the `Finding` for which it has withdrawn its reading; zero if it has not
    level: int  # its signal is worth about 2**level readings
    links: tuple[int, ...]  # the neighbours with which it is in touch both ways


class Stage(NamedTuple):
    """Which game is due. On one table, a robot's stage only rises."""

    table: str  # the digest of all the records
    attempt: int  # raised to abandon a game
    replay: int  # raised to follow a finished game with another, on fresh readings

    @property
    def prefix(self) -> str:
        """How the name of this stage's game begins. The identity of the gains follows."""
        return f"{self.table}.{self.attempt}.{self.replay}/"


class Finding(NamedTuple):
    """The reading that fitted a finished game worst, among the robots within so many hops."""

    replay: int  # which game of the sender's present table and attempt
    hops: int
    misfit: int  # in thousandths of a standard deviation; zero if all fit
    robot: int


class View(NamedTuple):
    """A robot's heartbeat. Apart from ``records``, its size depends on the degree alone."""

    team: str  # the team file's fingerprint
    sender: int
    boot_id: int
    serial: int  # counts the views since the robot started
    accepts: tuple[int, ...]  # the neighbours that the sender hears and trusts
    calls: tuple[int, ...]  # those that it is waiting for, and asks to repeat themselves
    misses: tuple[int, ...]  # those that it is about to give up
    stage: Stage
    finding: Finding | None
    checksums: dict[Turn, int]  # for its last two actions, the newer last
    records: dict[int, Record]  # those that a neighbour may lack


def digest(*values: object) -> str:
    """Ten hex digits that name plain values, the same on every machine."""
    return hashlib.blake2b(json.dumps(values).encode(), digest_size=_DIGEST_DIGITS // 2).hexdigest()


@lru_cache(maxsize=_CACHED_MESSAGES)  # a robot repeats its checksums in every view
def checksum(action: Action, noise: float) -> int:
    """An action's checksum. Under observation ``noise``, that of the grid cell it lies in."""
    return _sum(action.turn, *(_cell(value, noise) for value in action.values))


def matches(action: Action, expected: int, noise: float) -> bool:
    """Whether the action has that checksum: exactly or, under noise, to within one cell."""
    if not noise:
        return checksum(action, noise) == expected
    near = ([_cell(value, noise) + step for step in (0, -1, 1)] for value in action.values)
    return any(_sum(action.turn, *cell) == expected for cell in itertools.product(*near))


def _sum(*values: object) -> int:
    return int(digest(*values)[:_CHECKSUM_DIGITS], 16)


def _cell(value: float, noise: float) -> float:
    if not noise:
        return value + 0.0  # -0.0 becomes 0.0
    return math.floor(value / max(_CELL_SIGMAS * noise, 1e-15))


def write_action(action: Action) -> tuple[str, tuple[float, ...]]:
    """The ``frame_id`` and vector on ``angles``. The round is ``z``, unless a position needs it."""
    (game, number), values = action
    return (game, (*values, number)) if len(values) == 2 else (f"{game}#{number}", values)


def read_action(frame: str, vector: Sequence[float], states: int) -> Action:
    """The action in a message on ``angles``, in a team whose signals have so many states."""
    game, number = frame, vector[2]
    if states > 2:
        game, _, digits = frame.rpartition("#")
        number = int(digits) if digits.isdecimal() and len(digits) < 10 else math.nan
    if not (number % 1 == 0 and 0 <= number < 2**31):
        raise MessageError(f"angles for round {number:g}")
    return Action(Turn(game, int(number)), tuple(vector[:states]))


def encode(view: View, network: Neighbours) -> str:
    """The view's fields in order. Links are given by how they differ from the team file's."""
    stage, finding = view.stage, view.finding
    numbers = [_tag(view.team), view.sender, view.boot_id, view.serial]
    numbers += wire.of_robots(set(view.accepts) ^ set(network[view.sender]))
    numbers += [*wire.of_robots(view.calls), *wire.of_robots(view.misses)]
    numbers += [int(stage.table, 16), stage.attempt, stage.replay]
    numbers += [1, *finding] if finding else [0]
    numbers.append(len(view.checksums) ^ 2)  # what is usual becomes zero, which costs a bit
    before = _NO_TURN
    for turn, expected in view.checksums.items():
        game = _write_game(turn.game, before.game, stage)
        numbers += [*game, turn.round ^ (before.round + 1), expected]
        before = turn
    numbers += wire.of_robots(view.records)
    for robot, record in sorted(view.records.items()):
        numbers += [*record[:-1], *wire.of_robots(set(record.links) ^ set(network[robot]))]
    return wire.pack(numbers, _FORMAT)


@lru_cache(maxsize=_CACHED_MESSAGES)  # several robots in one process hear the same view
def decode(text: str, team: Team) -> View:
    """The view in ``text``, if it is whole and from this team."""
    if (numbers := wire.unpack(text, _FORMAT)) is None:
        old = text.startswith(("qng1 ", "qng2 "))
        raise MessageError("a view of an earlier release" if old else "a damaged view")
    reader = wire.Reader(numbers, len(team.robots))
    try:
        if (theirs := reader.number()) == _tag(team.fingerprint):
            return _read_view(reader, team)
    except ValueError:
        raise MessageError("a malformed view") from None
    ours = team.fingerprint[:_TAG_DIGITS]
    raise MessageError(f"a view from another team file ({theirs:0{_TAG_DIGITS}x}, not {ours})")


def fitting(records: Mapping[int, Record], network: Neighbours) -> dict[int, Record]:
    """As many of the first records as leave a view within one UDP packet; at least one."""
    taken: dict[int, Record] = {}
    size = 0
    for robot, record in records.items():
        size += _RECORD_BYTES + len(set(record.links) ^ set(network[robot]))
        if taken and size > _ROOM_FOR_RECORDS:
            break
        taken[robot] = record
    return taken


def _tag(fingerprint: str) -> int:
    return int(fingerprint[:_TAG_DIGITS], 16)


def _write_game(game: str, before: str, stage: Stage) -> list[int]:
    """A name is the one before it, this stage's, that of a robot before its first game, or any."""
    if game == before:
        return [0]
    for kind, (start, digits) in enumerate(_usual_names(stage), 1):
        if game.startswith(start) and re.fullmatch(f"[0-9a-f]{{{digits}}}", game[len(start) :]):
            return [kind, int(game[-digits:], 16)]
    return [3, *wire.of_text(game)]


def _read_game(reader: wire.Reader, before: str, stage: Stage) -> str:
    if (kind := reader.number(4)) in (1, 2):
        start, digits = _usual_names(stage)[kind - 1]
        return f"{start}{reader.number(16**digits):0{digits}x}"
    return reader.text() if kind else before


def _usual_names(stage: Stage) -> list[tuple[str, int]]:
    return [(stage.prefix, GAINS_DIGITS), (JOINING, _DIGEST_DIGITS)]


def _read_view(reader: wire.Reader, team: Team) -> View:
    number, count = reader.number, len(team.robots)

    def links(robot: int) -> tuple[int, ...]:
        return tuple(sorted(set(reader.robots()) ^ set(team.neighbours[robot])))

    sender, boot_id, serial = number(count), number(), number()
    lists = links(sender), tuple(reader.robots()), tuple(reader.robots())
    stage = Stage(f"{number(16**_DIGEST_DIGITS):0{_DIGEST_DIGITS}x}", number(), number())
    finding = Finding(number(), number(), number(), number(count)) if number(2) else None
    checksums, turn = {}, _NO_TURN
    if (actions := number() ^ 2) not in (1, 2):
        raise ValueError(actions)
    for _ in range(actions):
        turn = Turn(_read_game(reader, turn.game, stage), number() ^ (turn.round + 1))
        checksums[turn] = number()
    records = {
        robot: Record(number(), number(), bool(number(2)), number(), number(64), links(robot))
        for robot in reader.robots()
    }
    return View(
        team.fingerprint, sender, boot_id, serial, *lists, stage, finding, checksums, records
    )
