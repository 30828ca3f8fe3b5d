"""A robot's state on the wire: to the robots near it, and now and then to all, as a *beacon*."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.formation import FormationReport, Need
from qng_ros.flight.modes import Command
from qng_ros.flight.vectors import level
from qng_ros.protocol import wire
from qng_ros.team.angles import Array

Stamps = NDArray[np.int64]  # milliseconds on the team's clock, by robot; zero is never

TICK = 10  # milliseconds; a state's stamp is a multiple of this

_FORMAT = "state 6 "
_COMMANDS = tuple(Command)
_LONGEST_FRAME = 60  # characters
_WIND_STEPS = 20  # in a m/s
_LATEST = 2**53  # milliseconds
_LARGEST = 1e12  # metres or seconds


class TeamCommand(NamedTuple):
    """An operator's command to the whole team, and when a robot heard it."""

    stamp: int
    command: Command


class VehicleMotion(NamedTuple):
    """What a robot says of its own vehicle."""

    position: Array  # had its odometry never jumped
    velocity: Array
    claim: AirspaceClaim
    located: bool = True  # False while its odometry is stale
    grounded: bool = False
    doubted: Array | None = None  # after a fault: where its odometry now puts it
    frame: str = ""  # its odometry's
    report: FormationReport | None = None  # only while it is flying
    place: int | None = None  # the index of the one that it has taken
    vouched: bool = True  # whether it would know of an earlier fault: see `Trust.vouched`
    wind: complex | None = None  # the level drift that it has learnt, m/s


class RobotState(NamedTuple):
    """One message."""

    sender: int
    stamp: int
    claimed: int  # the stamp of its last beacon, since only a beacon brings a new claim
    motion: VehicleMotion
    acknowledged: Stamps  # ``claimed`` of the newest state that it holds from each robot
    missing: frozenset[int]  # those that it does not hear directly as often as it should
    command: TeamCommand | None  # the newest that it knows
    suspects: frozenset[int] = frozenset()  # whose fault it knows of, though they may forget it
    recovering: bool = False  # after a restart, until it knows again what it once acknowledged
    relayed: bool = False  # whether another robot is passing it on
    uninformed: bool = False  # whether its team may have robots that it has never heard of


def write_state(state: RobotState, fingerprint: str) -> str:
    """Lengths go in millimetres, and what lies near the vehicle as an offset from it.

    The checksum also covers the team file's fingerprint.
    """
    sender, stamp, claimed, motion, acknowledged, missing, command, suspects, *flags = state
    position, velocity, claim, located, grounded, doubted, frame, report, place, vouched, wind = (
        motion
    )
    numbers = [sender, stamp // TICK, (stamp - claimed) // TICK, 0 if place is None else place + 1]
    numbers += [not located, grounded, doubted is not None, report is not None, not vouched, *flags]
    numbers += [command.stamp, _COMMANDS.index(command.command)] if command else [0, 0]
    numbers += [*wire.of_text(frame[-_LONGEST_FRAME:]), *wire.of_robots(missing)]
    numbers += [*wire.of_robots(suspects), wind is not None]
    if wind is not None:
        numbers += wire.of_signed(round(_WIND_STEPS * part) for part in (wind.real, wind.imag))
    numbers += np.where(acknowledged, (stamp - acknowledged) // TICK + 1, 0).tolist()
    here = level(position.round(3))
    start, end = claim.start - here, claim.end - here
    values = [*position.tolist(), *velocity.tolist()]
    values += [start.real, start.imag, end.real, end.imag, claim.radius, claim.top]
    if doubted is not None:
        values += doubted.tolist()
    if report:
        numbers += [report.need, *wire.of_robots(report.leads)]
        values += [*report.shift.tolist(), report.seconds, report.metres]
        values += [lead for _, lead in sorted(report.leads.items())]
    millis = np.rint(1000 * np.clip(values, -_LARGEST, _LARGEST)).astype(np.int64)
    return wire.pack(numbers + wire.of_signed(millis.tolist()), _FORMAT + fingerprint)


@lru_cache(maxsize=256)  # in a simulation, many robots read the same text
def read_state(text: str, fingerprint: str, count: int) -> RobotState | None:
    """The state in a message, or None if that is damaged or from another team file."""
    try:
        return _read(wire.Reader(wire.unpack(text, _FORMAT + fingerprint) or (), count), count)
    except ValueError:
        return None


def _read(reader: wire.Reader, count: int) -> RobotState:
    number = reader.number
    sender, ticks = number(count), number(_LATEST // TICK)
    stamp, claimed, place = TICK * ticks, TICK * (ticks - number(ticks)), number(count + 1)
    lost, grounded, jumped, flying, new, *flags = map(bool, reader.numbers(8))
    commanded, word = number(stamp + TICK), _COMMANDS[number(len(_COMMANDS))]
    frame, missing, suspects = reader.text(), frozenset(reader.robots()), frozenset(reader.robots())
    wind = complex(*reader.signed(2)) / _WIND_STEPS if number(2) else None
    ages = np.array(reader.numbers(count), dtype=np.int64)
    need, neighbours = (Need(number()), reader.robots()) if flying else (Need.NOTHING, [])
    values = np.array(reader.signed(12 + 3 * jumped + 5 * flying + len(neighbours))) / 1000
    east, north, end_east, end_north, radius, top = values[6:12].tolist()
    if radius < 0 or ages.max() > ticks:
        raise ValueError(radius, ages)
    here = level(values[:3])
    start, end = here + complex(east, north), here + complex(end_east, end_north)
    doubted, rest, report = values[12:15] if jumped else None, values[12 + 3 * jumped :], None
    if flying:
        seconds, metres, *leads = rest[3:].tolist()
        by_robot = dict(zip(neighbours, leads, strict=True))
        report = FormationReport(rest[:3], seconds, metres, by_robot, need)
    claim = AirspaceClaim(start, end, radius, top)
    motion = VehicleMotion(
        values[:3],
        values[3:6],
        claim,
        not lost,
        grounded,
        doubted,
        frame,
        report,
        vouched=not new,
        wind=wind,
    )
    return RobotState(
        sender,
        stamp,
        claimed,
        motion._replace(place=place - 1) if place else motion,
        np.where(ages, stamp - TICK * (ages - 1), 0),
        missing,
        TeamCommand(commanded, word) if commanded else None,
        suspects,
        *flags,
    )
