"""One robot's states: which go to the robots nearby, which to all, and whose it relays.

A beacon goes to all and brings a new claim. Safety rests on the claims alone, so the rates here
decide only how freely the team flies, and what that costs the radio.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from qng_ros.flight.controller import Controller
from qng_ros.flight.messages import TICK, RobotState, TeamCommand, VehicleMotion, write_state
from qng_ros.robot.announcing import make_claim, motion_of, needs_claim
from qng_ros.robot.traffic import Traffic
from qng_ros.team import Team

_RELAYS = 2  # robots that should pass on each state


class StateSender:
    """Call `send` every ``state_period``."""

    def __init__(self, team: Team, index: int, controller: Controller, traffic: Traffic) -> None:
        self._index, self._controller, self._traffic = index, controller, traffic
        self._fingerprint, self._count = team.flight_fingerprint, len(team.robots)
        self._envelope, self._peers = traffic.envelope, traffic.peers
        self._told: object = None  # the gist of its last beacon
        self._beacon_at = self._relayed_at = -math.inf
        self._turn = 0

    def send(
        self, now: float, command: TeamCommand | None
    ) -> tuple[Callable[[], str] | None, list[str]]:
        """What writes the text for its ``formation``, if any, and the texts for ``beacons``."""
        index, traffic, peers = self._index, self._traffic, self._peers
        table, last = peers.acknowledgements, peers.states.get(index)
        found = traffic.recovering.get(index)
        if found and table.recovered(index, found, peers.voters, peers.dead):
            del traffic.recovering[index]
        recovering, missing = index in traffic.recovering, traffic.missing(now)
        stamp = max(peers.clock.read(now) // TICK * TICK, (last.stamp if last else 0) + TICK)
        claim = last.motion.claim if last else make_claim(self._controller, now, stamp)
        motion = motion_of(self._controller, now, claim)
        gist = _gist(motion), command, recovering, (missing & traffic.listening).tobytes()
        claimed = last.claimed if last else stamp
        if last and self._beacon_due(now, stamp, claimed, gist, motion):
            claimed = stamp
            motion = motion._replace(claim=make_claim(self._controller, now, stamp))
        if claimed == stamp:
            self._beacon_at, self._told = now, gist
        state = RobotState(
            index,
            stamp,
            claimed,
            motion,
            table.held.copy(),
            frozenset(missing.nonzero()[0].tolist()),
            command,
            peers.suspects - {index},
            recovering,
            uninformed=self._controller.promises.uninformed,
        )
        traffic.keep(now, state)
        relays = [peers.states[other]._replace(relayed=True) for other in self._to_relay(now)]
        beacons = [write_state(each, self._fingerprint) for each in relays]
        own = partial(write_state, state, self._fingerprint)
        return (None, [*beacons, own()]) if claimed == stamp else (own, beacons)

    def _beacon_due(
        self, now: float, stamp: int, claimed: int, gist: object, motion: VehicleMotion
    ) -> bool:
        """In its own slot of the period, so that the team's beacons are spread; or in a hurry."""
        period = 1000 * self._envelope.beacon_period
        slot = period * self._index / self._count
        if not self._envelope.beacon_wait or (stamp - slot) // period > (claimed - slot) // period:
            return True
        return self._may_hurry(now, self._beacon_at) and bool(
            gist != self._told
            or (motion.report and motion.report.need)
            or self._is_missed(now)
            or needs_claim(self._controller, now)
        )

    def _may_hurry(self, now: float, last: float) -> bool:
        return abs(now - last) > self._envelope.hurried_period - self._envelope.state_period / 2

    def _is_missed(self, now: float) -> bool:
        """Whether a robot that hears anyone at all is missing this one."""
        asks, lasts = self._traffic.asks, self._envelope.fresh_for + self._envelope.beacon_wait
        return any(
            now - self._peers.heard_at[asker] <= lasts and asks[asker].sum() < self._count - 1
            for asker in asks[:, self._index].nonzero()[0].tolist()
        )

    def _to_relay(self, now: float) -> list[int]:
        """Whose claims others lack and are asking for. Those who could answer take turns."""
        asks, peers, index = self._traffic.asks, self._peers, self._index
        if not (self._may_hurry(now, self._relayed_at) and asks.any()):
            return []
        self._relayed_at, self._turn = now, self._turn + 1
        held, latest = peers.acknowledgements.held, peers.acknowledgements.latest
        askers = (now - peers.heard_at <= self._envelope.fresh_for) & ~asks[:, index]
        relayed = set[int]()
        for asker, other in np.argwhere(asks & askers[:, None] & (held > latest)).tolist():
            able = (latest[:, other] > latest[asker, other]) & ~asks[asker]
            turn = self._turn + int(able[:index].sum())
            if turn % max(int(able.sum()) // _RELAYS, 1) == 0:
                relayed.add(other)
        return sorted(relayed)


def _gist(motion: VehicleMotion) -> object:
    """What every robot should learn soon after it changes."""
    need = motion.report.need if motion.report else None
    return motion.located, motion.grounded, motion.doubted is None, motion.frame, motion.place, need
