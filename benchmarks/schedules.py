"""Seeded schedules of faults in the radio and the robots' processes, on the game alone."""

import math
import random
from collections import Counter, deque
from functools import cache
from typing import NamedTuple

from qng_ros.simulation.judge import TOLERANCE
from qng_ros.simulation.radio import links_between
from qng_ros.simulation.world import World
from qng_ros.team import parse_team

FAULTS_FOR = 6.0  # seconds in which faults begin; those that end do so within as long again
DEADLINE = 45.0  # seconds after that; a link that failed four times running is barred for 32
MOST_REMEMBERED = 64  # entries in any one container of a player

_NETWORKS = ["type: line", "type: ring", "type: star", "type: complete", "type: grid"]


class Outcome(NamedTuple):
    failures: list  # in words
    counts: Counter  # of the faults
    figures: dict  # by name: the run's worst is wanted over all seeds


@cache
def team_number(number, weight=None):
    """One of a fixed stock of teams, so that schedules share their plans."""
    draw = random.Random(number)
    count = draw.choice([2, 3, 3, 4, 4, 5, 5, 6, 7, 9])
    network = draw.choice(_NETWORKS)
    if count > 3 and draw.random() < 0.4:  # a random tree, and a few more links
        edges = {(draw.randrange(k), k) for k in range(1, count)}
        edges |= {tuple(sorted(draw.sample(range(count), 2))) for _ in range(count // 2)}
        pairs = ", ".join(f"[r{i}, r{j}]" for i, j in sorted(edges))
        network = f"type: edges, edges: [{pairs}]"
    noise = [draw.choice([0.5, 1.0, 1.0, 2.0, [2.0, 0.5]]) for _ in range(count)]
    period, own_weight = draw.choice([0, 0.1, 0.25]), draw.choice([0.2, 0.5, 0.8])
    blind = draw.sample(range(count), draw.choice([0, 0, 1, count // 2, count - 1]))
    outliers, repair = draw.choice(["warn", "exclude"]), draw.random() < 0.4
    robots = ", ".join(
        f"{{name: r{k}, noise_deg: {noise[k]}, sensor: {k not in blind}}}" for k in range(count)
    )
    return parse_team(
        f"version: 1\nnetwork: {{{network}, repair: {repair}}}\nrobots: [{robots}]\n"
        f"game: {{weight: {weight or own_weight}, outliers: {outliers}}}\n"
        f"protocol: {{round_period: {period}}}\nflight: {{rate: 5}}\n"
    )


def garble(message, draw):
    """The same view or action, made wrong."""
    if isinstance(message, str):
        at = draw.randrange(len(message))
        other = "7" if message[at] != "7" else "8"
        return draw.choice([message[:at], message[:at] + other + message[at + 1 :], "", "NaN"])
    if draw.random() < 0.15:
        turn = message.turn
        return message._replace(turn=turn._replace(round=abs(turn.round + draw.choice([-1, 1, 9]))))
    slight = draw.choice([-1, 1]) * 10 ** draw.uniform(-12, 0)
    error = draw.choice([slight, slight, slight, math.nan, math.inf, 1e30, 100.0])
    values = list(message.values)
    values[draw.choice(range(len(values)))] += error
    return message._replace(values=tuple(values))


class Schedule:
    """One team, one radio and a few faults. Each fault is a method that sets its own events."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.heading = self.draw.choice([self.draw.uniform(-180, 180), 180.0])
        self.faults = self.draw.choices(self.kinds(), k=self.draw.randint(1, 4))
        self.counts = Counter()
        self.world = world = self.make_world(seed)
        self.robots = range(len(world.team.robots))
        self.outcasts = set()  # those that should end alone, though their radios work
        self.end = 0.0
        world.radio.loss = self.draw.choice([0, 0.1, 0.3, 0.3])
        world.radio.duplicates = self.draw.choice([0, 0.2])
        world.planning_time = self.draw.choice([0, 0.2, 1.0, 3.0])

    def kinds(self):
        return FAULTS

    def moment(self):
        return self.draw.uniform(0.5, FAULTS_FOR)

    def make_world(self, seed):
        self.number = self.draw.randrange(60)
        world = World(team_number(self.number), seed, with_vehicles=False)
        world.radio.jitter = self.draw.choice([0.002, 0.05, 0.3])
        return world

    def run(self):
        """Fails on a disagreement, a stall or memory that grows."""
        world, judge = self.world, self.world.judge
        self.begin()
        world.run(self.end)

        def settled():
            groups[:] = judge.groups(world.radio.cut, self.outcasts)
            return all(map(judge.has_settled, groups))

        # Settled means for good: the same games must still stand when a timeout has passed.
        games, groups, failures = None, [], judge.game_errors
        while games != self.games():
            left = self.end + DEADLINE - world.now
            if not world.run(left, until=settled):
                return Outcome([*failures, f"stalled: {groups} are not settled"], self.counts, {})
            recovery, games = world.now - self.end, self.games()
            world.run(1.1 * world.team.protocol.timeout)
        for index, robot in world.robots.items():
            if largest_container(robot.playing.player) > MOST_REMEMBERED:
                failures.append(f"r{index} hoards")
        error = max(map(judge.error, groups), default=0.0)
        if error >= TOLERANCE:
            failures.append(f"a group ended {math.degrees(error):.3g}° off")
        figures = {"longest recovery, s": recovery, "largest final error, °": math.degrees(error)}
        return Outcome(failures, self.counts, figures)

    def begin(self):
        """Start the robots, and set the faults."""
        draw = self.draw
        for robot in self.robots:
            self.at(draw.uniform(0, 0.5), self.world.start, robot, self.reading())
        for fault in self.faults:
            self.counts[fault.__name__.replace("_", " ")] += 1
            fault(self, draw.choice(self.robots), self.moment())

    def games(self):
        matches = {k: robot.playing.player.match for k, robot in self.world.robots.items()}
        return {k: match and match.name for k, match in matches.items()}

    def stop(self, robot):
        self.world.kill(robot)

    def restart(self, robot, reading=None, team=None):
        self.world.start(robot, reading, team)

    def sever(self, links):
        self.world.note(None, f"links fail: {sorted(links)}")
        self.world.radio.cut |= links

    def mend(self, links):
        self.world.note(None, f"links work: {sorted(links)}")
        self.world.radio.cut -= links

    def reading(self, spread=1.0):
        heading = math.remainder(self.draw.gauss(self.heading, spread), 360)
        return math.radians(heading), math.radians(self.draw.gauss(20, spread))

    def at(self, moment, call, *arguments):
        self.end = max(self.end, moment)
        self.world.at(moment, call, *arguments)

    def later(self, moment):
        return moment + self.draw.uniform(0, FAULTS_FOR) * self.draw.choice([0.1, 1])

    def killed(self, robot, moment):
        self.at(moment, self.stop, robot)

    def absent_at_the_start(self, robot, moment):
        self.killed(robot, 0.5)

    def joins_late(self, robot, moment):
        self.killed(robot, 0.5)
        self.at(moment, self.restart, robot, self.reading())

    def restarts_with_a_new_reading(self, robot, moment):
        self.killed(robot, moment)
        self.at(self.later(moment), self.restart, robot, self.reading())

    def restarts_with_the_same_reading(self, robot, moment):
        self.killed(robot, moment)
        self.at(
            self.later(moment), lambda: self.restart(robot, self.world.judge.readings.get(robot))
        )

    def has_no_reading(self, robot, moment):
        self.at(moment, self.restart, robot)
        if self.draw.random() < 0.7:
            self.at(self.later(moment), self.world.read, robot, self.reading())

    def has_a_bad_sensor(self, robot, moment):
        self.at(moment, self.restart, robot, self.reading(spread=15.0))

    def has_its_clock_set(self, robot, moment):
        def set_clock(step):
            self.world.clocks[robot][0] += step

        self.at(moment, set_clock, self.draw.choice([-1e4, -1, 3, 1e9]))

    def has_another_team_file(self, robot, moment):
        # Its own weight, so that two such robots do not make a team of their own.
        other = team_number(self.number, weight=0.01 * (robot + 1))
        self.at(moment, self.restart, robot, self.reading(), other)

    def link_fails_one_way(self, robot, moment):
        self._cut({(robot, self.draw.choice(self.world.team.neighbours[robot]))}, moment)

    def link_fails_both_ways(self, robot, moment):
        other = self.draw.choice(self.world.team.neighbours[robot])
        self._cut({(robot, other), (other, robot)}, moment)

    def team_splits(self, robot, moment):
        side = {robot, *self.draw.sample(self.robots, len(self.robots) // 2 - 1)}
        self._cut(links_between(side, self.robots), moment)

    def _cut(self, links, moment):
        self.at(moment, self.sever, links)
        if self.draw.random() < 0.6:
            self.at(self.later(moment), self.mend, links)

    def wrong_numbers_beside_the_true(self, robot, moment):
        def tamper(message):
            return self.draw.sample([message, garble(message, self.draw)], 2)

        self._tamper(robot, moment, tamper, may_last=True)

    def wrong_numbers_instead(self, robot, moment):
        kind, share = self.draw.choice([str, tuple, object]), self.draw.choice([0.2, 1.0])

        def tamper(message):
            hit = isinstance(message, kind) and self.draw.random() < share
            return [garble(message, self.draw) if hit else message]

        self._tamper(robot, moment, tamper)

    def wrong_for_good(self, robot, moment):
        def tamper(message):
            if isinstance(message, str):
                return [message]
            # A relay may play one value in two rounds, so a wrong round alone can be a true action.
            nudged = tuple(value + 1e-9 for value in message.values)
            return [garble(message._replace(values=nudged), self.draw)]

        self.outcasts.add(robot)
        self.at(moment, self._set_tamper, robot, tamper)

    def old_messages_return(self, robot, moment):
        past = deque(maxlen=100)

        def tamper(message):
            past.append(message)
            return [message, self.draw.choice([old for old in past if type(old) is type(message)])]

        self._tamper(robot, 0.0, tamper, may_last=True)

    def _set_tamper(self, robot, function):
        self.world.radio.tamper |= {(robot, "view"): function, (robot, "angles"): function}

    def _tamper(self, robot, moment, tamper, may_last=False):
        def switch(function):
            if robot not in self.outcasts:
                self._set_tamper(robot, function)

        self.at(moment, switch, tamper)
        if not (may_last and self.draw.random() < 0.5):
            self.at(self.later(moment), switch, lambda message: [message])


FAULTS = [
    Schedule.killed,
    Schedule.absent_at_the_start,
    Schedule.joins_late,
    Schedule.restarts_with_a_new_reading,
    Schedule.restarts_with_the_same_reading,
    Schedule.has_no_reading,
    Schedule.has_a_bad_sensor,
    Schedule.has_its_clock_set,
    Schedule.has_another_team_file,
    Schedule.link_fails_one_way,
    Schedule.link_fails_both_ways,
    Schedule.team_splits,
    Schedule.wrong_numbers_beside_the_true,
    Schedule.wrong_numbers_instead,
    Schedule.wrong_for_good,
    Schedule.old_messages_return,
]


def largest_container(thing):
    """The most entries in any list, set, deque or dict that the protocol's objects hold."""
    if type(thing).__module__.startswith("qng_ros.protocol") and hasattr(thing, "__dict__"):
        return max(map(largest_container, vars(thing).values()))
    if isinstance(thing, dict):
        return max([len(thing), *map(largest_container, thing.values())])
    return len(thing) if isinstance(thing, list | set | deque) else 0
