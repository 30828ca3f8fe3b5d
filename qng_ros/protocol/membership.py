"""Who is in the team: a table of each robot's own record, which gossip makes the same for all.

A robot writes only its own record, and tables merge by keeping the newer of each. So a table only
moves forward, robots that can reach each other end with the same one, and its digest can name a
game that is never played twice.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from qng_ros.game import Game
from qng_ros.protocol.messages import Record, digest
from qng_ros.team import Team
from qng_ros.team.network import Edge, neighbours_of

_WIDEST_LEVELS = 10  # the planner is proven for noise 30 times apart, which is 2**10 in variance


def most_left_out(readings: int) -> int:
    """Fewer than half, since otherwise nothing says which side is right."""
    return max(readings - 1, 0) // 2


class Group(NamedTuple):
    """All that the gains of a game depend on. Robots are given by their index in the team."""

    members: tuple[int, ...]  # sorted
    edges: tuple[Edge, ...]
    weights: tuple[int, ...]  # the readings that each signal is worth, over the fewest; or 0

    @classmethod
    def whole(cls, team: Team) -> Group:
        """The team as its file describes it, for which gains can be computed offline."""
        weights = tuple(int(robot.sensor) for robot in team.robots)
        return cls(tuple(range(len(weights))), team.edges, weights)

    @property
    def counted(self) -> dict[int, int]:
        """The weights of the members whose readings count."""
        return {k: weight for k, weight in zip(self.members, self.weights, strict=True) if weight}

    def source_of(self, robot: int) -> int | None:
        """The neighbour on a shortest way to a reading; None if its own counts, or none does."""
        sources: dict[int, int | None] = dict.fromkeys(self.counted)
        if robot not in sources:
            neighbours, queue = neighbours_of(self.members[-1] + 1, self.edges), list(sources)
            for here in queue:
                for there in neighbours[here]:
                    if there not in sources:
                        sources[there] = here
                        queue.append(there)
        return sources.get(robot)

    def make_game(self, team: Team) -> Game:
        """The group's game, in which agent k is ``members[k]``."""
        return team.make_game(self.members, self.edges, self.weights)


class Table:
    """One robot's copy of everyone's records. ``unsent`` are those still to be passed on."""

    def __init__(self, me: int, boot_id: int, links: tuple[int, ...]) -> None:
        self._me = me
        self.records = {me: Record(0, boot_id, False, 0, 0, links)}
        self.unsent = dict(self.records)
        self._digest: str | None = None

    @property
    def digest(self) -> str:
        """Equal for equal tables."""
        if self._digest is None:
            self._digest = digest(sorted(self.records.items()))
        return self._digest

    @property
    def own(self) -> Record:
        """This robot's record."""
        return self.records[self._me]

    def declare(self, **fields: Any) -> None:
        """Bring those fields of this robot's record up to date."""
        if (record := self.own._replace(**fields)) != self.own:
            self._write(self._me, record._replace(version=record.version + 1))

    def merge(self, records: Mapping[int, Record]) -> bool:
        """Keep the newer of each record, and say whether they tell of a restart."""
        restarted = False
        for robot, record in records.items():
            known = self.records.get(robot)
            if known is not None and record <= known:
                continue
            if robot == self._me:  # its own, from before a restart: supersede it
                record = self.own._replace(version=record.version + 1)
            restarted |= known is not None and record.boot_id != known.boot_id
            self._write(robot, record)
        return restarted

    def _write(self, robot: int, record: Record) -> None:
        self.records[robot] = self.unsent[robot] = record
        self._digest = None

    def group(self) -> Group | None:
        """Those joined to this robot by links that both ends list; None if a record is missing."""
        members, edges = {self._me}, []
        queue = [self._me]
        for here in queue:
            for there in self.records[here].links:
                if there not in self.records:
                    return None
                if here in self.records[there].links:
                    if here < there:
                        edges.append((here, there))
                    if there not in members:
                        members.add(there)
                        queue.append(there)
        queue.sort()
        return Group(tuple(queue), tuple(sorted(edges)), self._weights(queue))

    def _weights(self, members: list[int]) -> tuple[int, ...]:
        """If a split leaves too many readings withdrawn, those that fitted best count again."""
        records = self.records
        levels = {k: records[k].level for k in members if records[k].has_reading}
        withdrawn = sorted(
            ((records[k].misfit, k) for k in levels if records[k].misfit), reverse=True
        )
        for _, robot in withdrawn[: most_left_out(len(levels))]:
            del levels[robot]
        lowest = min(levels.values(), default=0)
        return tuple(
            2 ** min(levels[k] - lowest, _WIDEST_LEVELS) if k in levels else 0 for k in members
        )
