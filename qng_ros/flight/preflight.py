"""Whether the other vehicles' odometry lets a robot take off."""

from __future__ import annotations

import numpy as np

from qng_ros.flight.envelope import Envelope
from qng_ros.flight.peers import Peers
from qng_ros.flight.vectors import level
from qng_ros.team import Team
from qng_ros.team.angles import Array

_FAR_OFF = 3.0  # clearances


class TakeoffChecks:
    """Finds vehicles that stand too close, and odometry that is plainly in unlike frames."""

    def __init__(self, envelope: Envelope, team: Team, index: int, peers: Peers) -> None:
        self._envelope, self._names, self._index, self._peers = envelope, team.names, index, peers
        self._places = [level(place) for place in team.positions]
        self._on_marks = team.flight.places == "own"

    def refusal(self, now: float, position: Array, frame: str) -> str:
        """Why a robot that stands here must stay down; empty if it need not."""
        if not self._envelope.airspace.fences_in(position):
            return "it stands outside the fence"
        peers, names, least = self._peers, self._names, self._envelope.safety.least_distance
        for other in np.flatnonzero(peers.known).tolist():
            if other == self._index:
                continue
            if self._unlike_frames(other, level(position), frame):
                theirs = peers.states[other].motion.frame
                return (
                    f"{names[other]}'s odometry is in the frame {theirs!r} "
                    f"and {names[self._index]}'s in {frame!r}; all must use the team's frame"
                )
            if (distance := abs(level(peers.position(other) - position))) < least:
                return (
                    f"{names[self._index]} and {names[other]} stand {distance:.1f} m apart by "
                    f"their odometry, and the least distance is {least:g} m"
                )
        for other, claim in peers.around(now, self._index, position).claims:
            if abs(claim.from_axis(level(position))) < least:
                return f"{names[other]} may be above it"
        return ""

    def _unlike_frames(self, other: int, here: complex, frame: str) -> bool:
        """Two names may mean one frame, so the axes or the positions must disagree too."""
        state = self._peers.states.get(other)
        ours, theirs = _plain(frame), _plain(state.motion.frame if state else "")
        if not (state and ours and theirs) or ours == theirs:
            return False
        if _points_down(ours) != _points_down(theirs):
            return True
        there, clearance = level(self._peers.position(other)), self._envelope.clearance
        apart = abs((there - self._places[other]) - (here - self._places[self._index]))
        reads_zero = min(abs(here), abs(there)) < clearance / 4  # as where it was switched on
        misplaced = apart > clearance * (1 if reads_zero else _FAR_OFF)
        return state.motion.grounded and misplaced and self._on_marks


def _plain(frame: str) -> str:
    return frame.strip("/").lower()


def _points_down(frame: str) -> bool:
    """REP 103 marks a north-east-down frame by a suffix."""
    return frame.replace("/", "_").split("_")[-1] in ("ned", "frd")
