"""One robot's whole side of the protocol: readings, messages and time in, messages out.

docs/resilience.md gives the argument that a team of these neither stalls nor disagrees.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qng_ros.game import Gains
from qng_ros.protocol.branches import too_near_the_cut
from qng_ros.protocol.estimate import Estimate, HeldEstimate
from qng_ros.protocol.gossip import Gossip, Transmission
from qng_ros.protocol.match import FailedGameError, Match, game_name
from qng_ros.protocol.membership import Group, most_left_out
from qng_ros.protocol.messages import JOINING, Action, Stage, Turn
from qng_ros.protocol.outliers import Review
from qng_ros.protocol.signal import Measurement, Signal
from qng_ros.protocol.timing import Stopwatch, Timing
from qng_ros.team import Team
from qng_ros.team.angles import Array


class Player:
    """Call the ``hear_`` methods as messages come, and `step` at least every ``timing.quick``.

    Args:
        team: the team file.
        me: this robot's index in it.
        boot_id: a random number of `BOOT_BITS` bits, new at each start.
        plan: gives a group's gains, or None while they are still being computed.
        report: is told of each fault, in words for a person.
    """

    def __init__(
        self,
        team: Team,
        me: int,
        boot_id: int,
        plan: Callable[[Group], Gains | None],
        report: Callable[[str], None],
    ) -> None:
        self.team, self.me = team, me
        self.timing = Timing(team.protocol.timeout)
        self._gossip = Gossip(team, me, boot_id, self.timing, report)
        self.links, self.table = self._gossip.links, self._gossip.table
        self.held = HeldEstimate()
        self.group: Group | None = None  # the last that was known in full
        self.match: Match | None = None  # the game of the present stage, once it has begun
        self.review: Review | None = None  # of the last game on this table and attempt
        self.planning = False
        self.settled = False  # whether the estimate is the end of a game of the present group
        self._plan, self._report = plan, report
        self._clock = Stopwatch(longest_step=2 * self.timing.quick)
        self.signal = Signal(team)
        self._schedule = self._gossip.schedule
        self._stage = Stage(self.table.digest, 0, 0)
        self._since = self._ended_at = 0.0  # of the last step forward, and of the last game
        self._played_with = 0  # how often the signal had changed when the game began

    @property
    def estimate(self) -> Estimate | None:
        """What the robot stands by."""
        return self.held.estimate

    @property
    def awake_for(self) -> float:
        """Seconds since its first step, less any stalls and jumps of the clock."""
        return self._clock.now

    @property
    def without_readings(self) -> bool:
        """Whether nobody in its group has a reading, so that there is no game to play."""
        return self.planning and self.group is not None and not self.group.counted

    @property
    def left_out(self) -> list[int]:
        """The members whose readings the group has agreed not to count."""
        if self.group is None:
            return []
        idle = set(self.group.members).difference(self.group.counted)
        return sorted(k for k in idle if self.table.records[k].misfit)

    @property
    def _finished(self) -> bool:
        """Whether the stage has nothing more to do."""
        if self.match is not None and self.match.finished and self.review is not None:
            return self.review.complete
        return self.without_readings

    @property
    def cut_off(self) -> bool:
        """Whether its group is smaller than the quorum."""
        count = len(self.team.robots)
        quorum = min(self.team.protocol.quorum or count // 2 + 1, count)
        return self.group is None or len(self.group.members) < quorum

    @property
    def ready(self) -> bool:
        """Whether the round has all its actions, so that it is worth a `step` before the tick."""
        return self.match is not None and not self.match.finished and not self.awaited()

    @property
    def stalled(self) -> bool:
        """Whether the game has stood still for longer than it takes to give a neighbour up."""
        return not self._finished and self._waited() > self.timing.stalled

    def awaited(self) -> list[int]:
        """The neighbours whose table or action this robot needs in order to go on."""
        if self.match is None:
            return self._gossip.out_of_step() or (self._nearer_a_reading() if self.planning else [])
        if self.match.finished and self.review is not None:
            return self.review.awaited()
        turn = self.match.action.turn
        return [other for other in self.match.neighbours if not self.links[other].action(turn)]

    def hear_reading(self, values: Array, measurement: Measurement) -> None:
        """Take a direction's angles, or a position. Until the first, the robot only relays."""
        self.signal.add(values, measurement, self._clock.now)
        if not self.table.own.has_reading:
            self.table.declare(has_reading=True)
            self.held.start_from(values, self.team.robots[self.me].noise)

    def hear_action(self, neighbour: int, action: Action) -> None:
        """Take what came on a neighbour's ``angles``."""
        if link := self.links.get(neighbour):
            link.hear_action(action)

    def hear_view(self, neighbour: int, text: str) -> None:
        """Take what came on a neighbour's ``view``."""
        self._gossip.hear_view(neighbour, text)

    def step(self, clock: float) -> Transmission | None:
        """Act on all that has been heard. ``clock`` is in seconds, from any origin."""
        before = self._clock.now
        self._clock.advance(clock)
        now = self._clock.now
        if not self._schedule.actions:  # a link needs actions, so there is one before any game
            first = np.zeros_like(self.team.goal) if self.signal.mean is None else self.signal.mean
            self._schedule.play(Action(Turn(JOINING + self.table.digest, 0), tuple(first.tolist())))
        playing = self.match.action if self.match and not self.match.finished else None
        starting = now < self.timing.timeout
        self._gossip.age(now - before, playing, self._finished, starting)
        self._follow_stage()
        try:
            if self.match is None:
                self._begin()
            elif not self.match.finished:
                self._play(self.match)
            elif not self._finished:
                self._review(self.match)
        except FailedGameError as failure:
            if failure.suspect is None:
                self._report(f"{failure}; playing again")
            else:
                self.links[failure.suspect].blame(str(failure))
            self._enter(Stage(self._stage.table, self._stage.attempt + 1, 0))
        waited = self._waited() - self.timing.quick
        calls = self.awaited() if waited > 0 else []
        finding = self.review.finding if self.review else None
        return self._gossip.speak(now, self._stage, finding, calls, waited, self._finished)

    def _follow_stage(self) -> None:
        """A new table or attempt ends the game at once. A replay waits for it to finish."""
        if self._stage.table != self.table.digest:
            self._enter(Stage(self.table.digest, 0, 0))
        table, attempt, replay = self._stage
        stages = [view.stage for view in self._gossip.views().values()]
        furthest = max((each for each in stages if each.table == table), default=self._stage)
        if furthest.attempt > attempt:
            self._enter(Stage(table, furthest.attempt, 0))
        elif self._finished:
            rested = self._clock.now - self._ended_at >= self.team.protocol.replay_period
            if furthest > self._stage or (rested and self.signal.changes > self._played_with):
                self._enter(Stage(table, attempt, replay + 1))

    def _enter(self, stage: Stage) -> None:
        self._stage, self._since = stage, self._clock.now
        self.match, self.planning = None, False
        if not stage.replay:
            self.review, self.settled = None, False
        self._schedule.announce()

    def _begin(self) -> None:
        """Begin the stage's game, once the neighbours are on this table and the gains are here."""
        stage, table, now = self._stage, self.table, self._clock.now
        if not self.planning:
            table.declare(level=self.signal.level(table.own.level, now))
            if table.digest != stage.table or self._gossip.out_of_step():
                return
            if (group := table.group()) is None or now - self._since < self._pause_before(group):
                return
            self.group, self.planning = group, True
        assert self.group is not None
        counted, reading = self.group.counted, self.signal.mean
        own = reading if self.me in counted else None
        if not counted:
            self.held.forget()
        elif own is not None and table.own.misfit:
            table.declare(misfit=0)  # the group is too small to do without it
        elif own is not None and self.team.angular and too_near_the_cut(own[0], stage.attempt):
            self._enter(Stage(stage.table, stage.attempt + 1, 0))
        elif (gains := self._plan(self.group)) is not None:
            signal = self._borrowed_signal(game_name(stage, gains)) if own is None else own
            if signal is not None:
                worth = 2 ** min(table.records[member].level for member in counted)
                self.match = Match(stage, self.group, gains, self.me, signal, reading, worth)
                self.planning, self._played_with, self._since = False, self.signal.changes, now
                self._schedule.play(self.match.action)

    def _pause_before(self, group: Group) -> float:
        """For how long a new table must stand. Sensors that start together then cost one plan."""
        robots, records = self.team.robots, self.table.records
        silent = any(robots[k].sensor and not records[k].has_reading for k in group.members)
        return 0.0 if self._stage.replay else self.timing.sensors if silent else self.timing.quick

    def _borrowed_signal(self, game: str) -> Array | None:
        """A neighbour's first action. It weighs nothing, but must lie among the readings."""
        for other in self._nearer_a_reading():
            if action := self.links[other].action(Turn(game, 0)):
                return np.array(action.values)
            self._check_gains(other, game)
        return None

    def _nearer_a_reading(self) -> list[int]:
        """Whose first action a robot without a reading repeats, so that loss changes no bit."""
        source = self.group.source_of(self.me) if self.group else None
        return [] if source is None else [source]

    def _play(self, match: Match) -> None:
        turn = match.action.turn
        if turn.round < match.rounds and self._waited() < 0:
            return
        actions = {}
        for other in match.neighbours:
            if action := self.links[other].action(turn):
                actions[other] = action
            else:
                self._check_gains(other, match.name)
        if len(actions) < len(match.neighbours):
            return
        match.observe(actions)
        self._since = self._clock.now
        if match.finished:
            self._end(match)
        else:
            self._schedule.play(match.action)
            self.held.follow(match)

    def _check_gains(self, neighbour: int, game: str) -> None:
        turn = self.links[neighbour].turn
        if turn and turn.game != game and turn.game.startswith(self._stage.prefix):
            raise FailedGameError("has other gains for the same game", neighbour)

    def _end(self, match: Match) -> None:
        """Begin the review. If that may leave a reading out, the result waits for it."""
        assert self.group is not None
        self._ended_at = self._clock.now
        self.review = Review(self.team, self.group, self.me, match, self._stage.replay)
        self._schedule.announce()
        if self.team.game.outliers == "warn":
            self.held.adopt(match)
            self.settled = True
        self._review(match)

    def _review(self, match: Match) -> None:
        review, table = self.review, self.table
        assert review is not None
        assert self.group is not None
        findings = {
            other: view.finding
            for other, view in self._gossip.views().items()
            if view.finding and view.stage[:2] == self._stage[:2]
        }
        if not review.complete and review.hear(findings):
            self._since = self._clock.now
            self._schedule.announce()
        if not review.complete:
            return
        outlier = review.outlier
        if self.team.game.outliers == "exclude":
            left_out = len(self.left_out)
            if outlier and left_out < most_left_out(left_out + len(self.group.counted)):
                if self.me in outlier.robots:
                    table.declare(misfit=review.finding.misfit)
                return
            self.held.adopt(match)
            self.settled = True
            if review.fits:
                table.declare(misfit=0)
        self.held.outlier = outlier

    def _waited(self) -> float:
        """How long the next round has been due."""
        period = self.team.protocol.round_period if self.match else 0.0
        return self._clock.now - self._since - period + 1e-9
