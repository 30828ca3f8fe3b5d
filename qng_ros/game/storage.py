"""Gains as a file: a ZIP archive with a JSON header and one member of numbers for each agent.

``header.json`` names the format, its version, the game and the planner's choices.
``agents/INDEX`` holds that agent's `Tables` in order, as little-endian doubles, so a robot reads
its own share and no other. ZIP's checksums catch damage, and nothing in the file is executed.
"""

from __future__ import annotations

import json
import math
import os
import uuid
import zipfile
import zlib
from pathlib import Path
from types import EllipsisType
from typing import Any

import numpy as np

from qng_ros.errors import GainsFileError
from qng_ros.game.definition import Game
from qng_ros.game.gains import Gains, Share, Tables, check_index, share_of
from qng_ros.game.planner import checked_limits

FORMAT = "qng_ros gains"
VERSION = 1

_HEADER = "header.json"
_REMEDY = "make it again with `qng plan`"
# What Python's zipfile and json raise on bytes that are not what was written.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    OverflowError,
    RuntimeError,
    OSError,
)


def save_gains(gains: Gains, path: str | os.PathLike[str]) -> None:
    """Write all the agents' gains to ``path``, atomically.

    A reader finds the old file or the whole new one, even if this is interrupted.

    Raises:
        GainsFileError: if the file cannot be written. An older one is then left as it was.
    """
    shares = [share_of(gains, index) for index in range(gains.game.agents)]
    parts, _, width, _ = shares[0].tables.state_gains.shape
    header = {
        "format": FORMAT,
        "version": VERSION,
        "method": gains._method,
        "fingerprint": gains.fingerprint,
        "agents": gains.game.agents,
        "states": gains.game.states,
        "tolerance": gains.tolerance,
        "max_rounds": gains.max_rounds,
        "floor": gains.floor,
        "accuracies": gains.accuracies,
        "parts": parts,
        "width": width,
    }
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise GainsFileError(f"cannot write gains to {path}: it is not a regular file")
    draft = target.with_name(f".gains-{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                # A bare ZipInfo carries a fixed date, so equal gains make equal files.
                archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
                for index, share in enumerate(shares):
                    numbers = b"".join(table.astype("<f8").tobytes() for table in share.tables)
                    archive.writestr(zipfile.ZipInfo(f"agents/{index}"), numbers)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise GainsFileError(f"cannot write gains to {path}: {error.strerror or error}") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def load_gains(
    path: str | os.PathLike[str],
    game: Game,
    index: int | None = None,
    tolerance: float | EllipsisType = ...,
    max_rounds: int | EllipsisType | None = ...,
) -> Gains:
    """Read the gains for ``game``: all of them, or with ``index`` only that agent's share.

    ``tolerance`` and ``max_rounds`` are compared with the file's if they are given.

    Raises:
        GainsFileError: naming the file, if it is missing, cut short, damaged, of a later
            version, made for another game or planned with other settings.
    """
    if index is not None:
        check_index(index, game.agents)
    checked_limits(
        1.0 if tolerance is ... else tolerance, None if max_rounds is ... else max_rounds
    )
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise GainsFileError(f"cannot read gains file {path}: {error.strerror}") from error
    with file:
        if file.read(2) not in (b"PK", b"P", b""):
            raise GainsFileError(f"{path} is not a gains file; {_REMEDY}")
        try:
            with zipfile.ZipFile(file) as archive:
                names = archive.namelist()
                header = json.loads(archive.read(_HEADER)) if _HEADER in names else None
                objection = _objection(header, game, tolerance, max_rounds)
                if objection is None:
                    wanted = range(game.agents) if index is None else [int(index)]
                    shares = {each: _read_share(archive, header, game, each) for each in wanted}
                    return _gains(header, game, shares)
        except _DAMAGE as error:
            raise GainsFileError(
                f"gains file {path} is cut short or damaged ({error}); {_REMEDY}"
            ) from error
    raise GainsFileError(f"{path} {objection}")


def _objection(header: Any, game: Game, tolerance: object, max_rounds: object) -> str | None:
    """Why a sound file is not the one that is wanted, if it is not."""
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        return f"is not a gains file; {_REMEDY}"
    if header["version"] != VERSION:
        return (
            f"is a gains file of version {header['version']}, and this qng_ros reads up to "
            f"version {VERSION}; upgrade qng_ros, or {_REMEDY}"
        )
    if (header["agents"], header["states"]) != (game.agents, game.states):
        return (
            f"was made for another team: {header['agents']} agents and {header['states']} "
            f"states, not {game.agents} and {game.states}; {_REMEDY}"
        )
    if header["fingerprint"] != game.fingerprint:
        return (
            "is stale, or was made for another team: the links, noise or payoffs differ "
            f"(its fingerprint is {header['fingerprint'][:12]}, this game's is "
            f"{game.fingerprint[:12]}); {_REMEDY}"
        )
    for key, wanted in (("tolerance", tolerance), ("max_rounds", max_rounds)):
        if wanted is not ... and header[key] != wanted:
            return f"is stale: it was planned with {key} {header[key]}, not {wanted}; {_REMEDY}"
    return None


def _read_share(archive: zipfile.ZipFile, header: Any, game: Game, index: int) -> Share:
    parts, width, rounds = header["parts"], header["width"], len(header["accuracies"]) - 1
    if (parts, width) not in ((1, game.states), (1, 1), (game.states, 1)) or rounds < 0:
        raise ValueError("its header is inconsistent")
    degree = len(game.neighbours[index])
    step = degree * width
    size = rounds * step
    shapes = (
        (parts, 1 + degree, width, width),
        (parts, size, size),
        (parts, rounds, step, step),
        (parts, rounds + 1, width, size),
        (parts, game.agents, width, size),
        (parts, rounds + 1, width, width),
    )
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    member = archive.getinfo(f"agents/{index}")
    if member.file_size != 8 * ends[-1]:
        raise ValueError(f"the share of agent {index} has the wrong size")
    numbers = np.frombuffer(archive.read(member), "<f8").astype(float)
    if not np.isfinite(numbers).all():
        raise ValueError(f"the share of agent {index} is not finite")
    pieces = zip(np.split(numbers, ends[:-1]), shapes, strict=True)
    return Share(game.neighbours[index], Tables(*(flat.reshape(shape) for flat, shape in pieces)))


def _gains(header: Any, game: Game, shares: dict[int, Share]) -> Gains:
    tolerance, max_rounds = checked_limits(header["tolerance"], header["max_rounds"])
    return Gains(
        game=game,
        tolerance=tolerance,
        max_rounds=max_rounds,
        floor=float(header["floor"]),
        accuracies=tuple(float(each) for each in header["accuracies"]),
        _shares=shares,
        _method=int(header["method"]),
    )
