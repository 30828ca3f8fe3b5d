"""An operator's command: say it, repeat it to those who missed it, and see who followed."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

from std_msgs.msg import String

from qng_ros.errors import QngError
from qng_ros.flight.orders import Standing, Values, judge
from qng_ros.flight.words import Command
from qng_ros.nodes import topics
from qng_ros.nodes.health import HealthBoard
from qng_ros.nodes.runtime import make_node, spin, stop_requested
from qng_ros.team import Team
from qng_ros.team.settings import listed

_REPEAT_PERIOD = 0.25  # seconds
_ANSWER_TIME = 1.5  # seconds in which a robot reports what a command did
_DISCOVERY_TIME = 8.0  # seconds in which a running robot is found, even on a busy network


class Operator:
    """Gives one command to the whole team or, by name, to some of it."""

    def __init__(self, team: Team, command: Command, names: Sequence[str], timeout: float) -> None:
        self._team = team
        self._command = command
        self._by_name = bool(names)
        self._names = tuple(names) or team.names
        self._node = make_node(f"operator_{time.monotonic_ns() % 10**6}")
        self._board = HealthBoard(self._node, team)
        where = [topics.topic(name, "command") for name in names] or [topics.TEAM_COMMAND]
        self._publishers = [self._node.create_publisher(String, t, topics.COMMAND) for t in where]
        self._began = time.monotonic()
        self._timeout = timeout
        self._discovery_time = min(_DISCOVERY_TIME, timeout / 2)
        self._first_said = self._last_said = -math.inf
        self._first_heard: dict[str, float] = {}
        self._started: set[str] = set()  # seen under way

    def give(self) -> dict[str, str]:
        """Return, for each robot that did not follow, why."""
        if self._command in (Command.TAKEOFF, Command.GO):  # these should reach all at once
            spin([self._node], self._all_found)
            if stop_requested():
                raise KeyboardInterrupt
            if not self._first_heard:
                return dict.fromkeys(self._names, "not heard from")
            self._check_team_files()
        self._first_said = time.monotonic()
        spin([self._node], self._pursue, self._timeout - (self._first_said - self._began))
        verdicts = {name: self._judge(name) for name in self._names}
        return {name: why for name, (how, why) in verdicts.items() if how is not Standing.DONE}

    def _values(self, name: str) -> Values | None:
        health = self._board.get(name)
        if health is None:
            return None
        self._first_heard.setdefault(name, time.monotonic())
        return health.values

    def _all_found(self) -> bool:
        heard = [self._values(name) is not None for name in self._names]
        matched = all(publisher.get_subscription_count() for publisher in self._publishers)
        return (all(heard) and matched) or time.monotonic() - self._began > self._discovery_time

    def _check_team_files(self) -> None:
        ours = self._team.flight_fingerprint
        reports = {name: self._values(name) for name in self._team.names}
        others = [n for n, v in reports.items() if v and v.get("flight_fingerprint") != ours]
        if others and self._command is Command.TAKEOFF:
            raise QngError(
                f"refused: the team file of {listed(others)} differs from {self._team.source} in "
                "its game, places, flight, safety or origin. Give every robot the same file, and "
                "restart them"
            )

    def _judge(self, name: str) -> tuple[Standing, str]:
        now, values = time.monotonic(), self._values(name)
        standing, why = judge(self._command, values, self._by_name)
        if values is None and now - self._began > self._discovery_time:
            return Standing.REFUSED, why
        if standing is Standing.UNDER_WAY:
            self._started.add(name)
        gave_up = standing is Standing.NOT_YET and name in self._started
        if gave_up and self._command is Command.TAKEOFF:  # never insist on a take-off
            return Standing.REFUSED, why
        return standing, why

    def _pursue(self) -> bool:
        """Repeat the command if someone needs it; return whether there is no more to wait for."""
        now = time.monotonic()
        if now - self._last_said < _REPEAT_PERIOD:
            return False
        standings = [self._judge(name)[0] for name in self._names]
        unsaid = self._last_said < self._first_said
        self._last_said = now
        if unsaid or Standing.NOT_YET in standings:
            for publisher in self._publishers:
                publisher.publish(String(data=self._command.value))
        if Standing.NOT_YET in standings or Standing.UNDER_WAY in standings or unsaid:
            return False
        return Standing.REFUSED not in standings or now - self._first_said > _ANSWER_TIME
