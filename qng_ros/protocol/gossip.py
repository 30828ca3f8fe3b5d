"""A robot's dealings with its neighbours, whatever the game: links, the table, and its views."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from qng_ros.protocol.link import NeighbourLink
from qng_ros.protocol.membership import Table
from qng_ros.protocol.messages import (
    Action,
    Finding,
    MessageError,
    Record,
    Stage,
    View,
    checksum,
    decode,
    encode,
    fitting,
)
from qng_ros.protocol.repair import Tour
from qng_ros.protocol.schedule import SendSchedule
from qng_ros.protocol.timing import Timing
from qng_ros.team import Team

_VIEWS_TO_CATCH_UP = 1


class Transmission(NamedTuple):
    """What to publish: the view first, so that the checksum is there before the action."""

    view: str
    action: Action | None


@dataclass
class _Spare:
    """For how many seconds a link around a lost robot has been silent, and needless."""

    silent: float = 0.0
    needless: float = 0.0


class Gossip:
    """Hears and sends views, and keeps the robot's own record of its links up to date."""

    def __init__(
        self, team: Team, me: int, boot_id: int, timing: Timing, report: Callable[[str], None]
    ) -> None:
        self._team, self._me, self._report = team, me, report
        self._noise = team.observation_noise
        self._timing = timing
        self.links = {other: self._new_link(other) for other in team.neighbours[me]}
        self._tour = Tour(team.neighbours) if team.repairs else None
        self._spares: dict[int, _Spare] = {}  # the links that are not in the team file
        self.table = Table(me, boot_id, team.neighbours[me])
        self.schedule = SendSchedule(timing)
        self._quiet_views = 0  # sent without records, though a neighbour's table differed

    def hear_view(self, neighbour: int, text: str) -> None:
        """Take what came on a neighbour's ``view``."""
        team, me = self._team, self._me
        if (link := self.links.get(neighbour)) is None:
            return
        try:
            view = decode(text, team)
        except MessageError as error:
            self._report_on(neighbour, f"sent {error}")
            return
        if view.sender != neighbour:
            self._report_on(neighbour, f"sent the view of {team.names[view.sender]}")
        elif link.hear_view(view) and link.accepted:
            if me in view.calls or me in view.misses:
                self.schedule.answer(urgent=me in view.misses)
            if me in view.accepts and self.table.merge(view.records):
                for each in self.links.values():
                    each.pardon()

    def age(self, elapsed: float, playing: Action | None, finished: bool, starting: bool) -> None:
        """Let time pass on every link. ``playing`` is the robot's action, if it is in a game."""
        for link in self.links.values():
            accepted = link.accepted
            link.age(elapsed, playing.turn if playing else None, starting)
            if link.accepted != accepted:
                self.schedule.announce()
            if finished and link.up:
                link.credit()
        if self._tour is not None:
            self._repair(self._tour, elapsed)
        self.table.declare(links=tuple(sorted(k for k, link in self.links.items() if link.up)))

    def views(self) -> dict[int, View]:
        """The newest of each neighbour whose link is up."""
        return {other: link.view for other, link in self.links.items() if link.up and link.view}

    def out_of_step(self) -> list[int]:
        """The neighbours who are not known to have this robot's table."""
        return [
            other
            for other, link in self.links.items()
            if link.up and (link.view is None or link.view.stage.table != self.table.digest)
        ]

    def speak(
        self,
        now: float,
        stage: Stage,
        finding: Finding | None,
        calls: Sequence[int],
        waited: float,
        finished: bool,
    ) -> Transmission | None:
        """A view, if one is due. ``calls`` are those for whom the robot has ``waited`` so long."""
        schedule, links = self.schedule, self.links
        missed = tuple(other for other, link in links.items() if link.overdue)
        if not schedule.is_due(now, bool(missed), waited if calls else 0.0):
            return None
        view = View(
            team=self._team.fingerprint,
            sender=self._me,
            boot_id=self.table.own.boot_id,
            serial=schedule.serial,
            accepts=tuple(other for other, link in links.items() if link.accepted),
            calls=tuple(calls),
            misses=missed,
            stage=stage,
            finding=finding,
            checksums={action.turn: checksum(action, self._noise) for action in schedule.actions},
            records=self._records_to_send(),
        )
        idle = finished and all(link.up for link in links.values())
        action = schedule.speak(now, idle, links.values())
        if self.table.unsent:
            schedule.announce()
        return Transmission(encode(view, self._team.neighbours), action)

    def _records_to_send(self) -> dict[int, Record]:
        """Each record goes out once. If a neighbour's table still differs then, all go again."""
        table = self.table
        if not self.out_of_step():
            table.unsent.clear()
            self._quiet_views = 0
        elif not table.unsent:
            self._quiet_views += 1
            if self._quiet_views > _VIEWS_TO_CATCH_UP:
                table.unsent.update(table.records)
        else:
            self._quiet_views = 0
        records = fitting(table.unsent, self._team.neighbours)
        for robot in records:
            del table.unsent[robot]
        return records

    def _repair(self, tour: Tour, elapsed: float) -> None:
        """A spare link outlasts its need by a timeout, so that the team is never split between."""
        links, spares, timeout = self.links, self._spares, self._timing.timeout

        def is_lost(other: int) -> bool:
            if other in spares:
                return spares[other].silent > timeout
            return other in links and not links[other].up

        wanted = tour.walked(self._me, is_lost)
        for other in sorted(wanted - links.keys()):
            links[other], spares[other] = self._new_link(other), _Spare()
            links[other].doubt()
        for other, spare in list(spares.items()):
            spare.silent = 0.0 if links[other].accepted else spare.silent + elapsed
            spare.needless = 0.0 if other in wanted else spare.needless + elapsed
            if spare.needless > timeout:
                del links[other], spares[other]

    def _new_link(self, other: int) -> NeighbourLink:
        return NeighbourLink(self._me, self._timing, self._noise, partial(self._report_on, other))

    def _report_on(self, neighbour: int, problem: str) -> None:
        self._report(f"{self._team.names[neighbour]} {problem}")
