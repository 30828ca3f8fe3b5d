"""Keeping a formation without a leader: neighbours agree on how far it has moved.

A robot's *shift* is its position less its place. In perfect formation all shifts are equal, so
each robot steers by  Σ_j w_ij (shift_j − shift_i).  The weights are symmetric, which leaves the
team's mean velocity, and so its track, to the game alone.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from qng_ros.flight.vectors import ZERO, length, limited
from qng_ros.team.angles import Array

_REPORT_TIMEOUT = 1.0  # seconds
_SENIORITY = 1.0  # seconds more of flight, from which a neighbour is followed rather than met
_MOST_PULL = 2.0  # metres; one neighbour pulls no harder than this
_MOST_LATENCY = 0.5  # seconds
_GATHERING = 1.5  # seconds after setting off, in which the vehicles are still where they took off
_UNCERTAIN_AGE = 0.25  # seconds


class Need(IntEnum):
    """What a robot asks of the formation, when others of it stand between it and its place."""

    NOTHING = 0
    TIME = 1  # to go round them: the formation slows
    ROOM = 2  # to pass between them: it opens as well
    WAY = 3  # to get out from behind them: those near it also step back


class FormationReport(NamedTuple):
    """What a flying robot tells the others."""

    shift: Array
    seconds: float  # flown since take-off
    metres: float
    leads: Mapping[int, float]  # how many seconds longer each neighbour seems to have flown
    need: Need = Need.NOTHING


class Neighbours:
    """The latest reports of one robot's neighbours.

    Only a flying robot reports, and a report is carried forward at the cruising velocity until it
    expires. So one that dies, holds, lands or is piloted never pulls the others back.
    """

    def __init__(
        self,
        network: Sequence[Sequence[int]],
        index: int,
        reports: Mapping[int, tuple[float, FormationReport]],
        shift_of: Callable[[int], Array],
        apart: float,
        beacon_wait: float,
    ) -> None:
        self.leads: dict[int, float] = {}
        self._index, self._reports = index, reports
        self._shift_of, self._apart = shift_of, apart
        self._timeout = _REPORT_TIMEOUT + beacon_wait
        self._set_off: dict[int, Array] = {}  # each vehicle's shift, while the team gathers
        self._weights = {j: 1 / (len(network[index]) + len(network[j])) for j in network[index]}

    def end_gathering(self) -> None:
        """Forget where the vehicles set off from."""
        self._set_off.clear()

    def flies(self, now: float, robot: int, members: Container[int]) -> bool:
        """Whether a robot is flying with this one."""
        heard = self._reports.get(robot)
        return bool(heard and abs(now - heard[0]) <= self._timeout and robot in members)

    def needs(self, now: float, members: Container[int]) -> dict[int, Need]:
        """What each other robot of the formation asks of it, if anything."""
        return {
            other: report.need
            for other, (_, report) in self._reports.items()
            if report.need and other != self._index and self.flies(now, other, members)
        }

    def compare(
        self, now: float, own: FormationReport, cruise: Array, members: Container[int]
    ) -> tuple[Array, FormationReport | None]:
        """The weighted formation error; and a report to adopt, if this robot is far from the rest.

        One that has flown for less time is catching up, and has no say until it has adopted ours.
        """
        error, senior, self.leads = ZERO, None, {}
        apart = self._apart + _UNCERTAIN_AGE * length(cruise)
        if own.seconds >= _GATHERING:
            self.end_gathering()
        scattered = bool(self._set_off)
        for other in self._weights.keys() & self._reports.keys():
            if not self.flies(now, other, members):
                continue
            heard_at, report = self._reports[other]
            age = now - heard_at
            lead = self.leads[other] = report.seconds + age - own.seconds
            # Latency makes each of two robots seem behind the other, which would slow them both.
            # Their true leads cancel, so what is left of the sum is the round trip.
            latency = -(lead + report.leads.get(self._index, -lead)) / 2
            age += min(max(latency, 0.0), _MOST_LATENCY)
            shift = report.shift + cruise * age
            if abs(lead) <= _SENIORITY:
                error = error + self._weights[other] * limited(shift - own.shift, _MOST_PULL)
                scattered |= length(shift - own.shift) > apart
            elif lead > 0 and (senior is None or report.seconds + age > senior.seconds):
                senior = report._replace(shift=shift, seconds=report.seconds + age)
        if scattered and senior is None:
            return error, own._replace(shift=self._mean_shift(now, own, cruise, members))
        return error, senior

    def _mean_shift(
        self, now: float, own: FormationReport, cruise: Array, members: Container[int]
    ) -> Array:
        """Of the whole team. At first it goes by the vehicles, whose order does not change it."""
        shifts = {
            other: report.shift + cruise * (now - heard_at)
            for other, (heard_at, report) in self._reports.items()
            if self.flies(now, other, members)
            and abs(report.seconds + now - heard_at - own.seconds) <= _SENIORITY
        } | {self._index: own.shift}
        if own.seconds < _GATHERING:
            flown = cruise * (own.metres / (length(cruise) or 1))
            shifts = {k: self._set_off.setdefault(k, self._shift_of(k)) + flown for k in shifts}
        return sum(shifts.values(), ZERO) / len(shifts)
