"""A robot's own claims, and which of them bind it.

A listener may hold any of a robot's claims, from the newest that a majority has acknowledged
onward. The robot stays in all of those. So while no acknowledgement comes, it slows and stops.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from qng_ros.flight.claims import AirspaceClaim, all_contain, claim_along
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.odometry import Fix
from qng_ros.flight.peers import Peers
from qng_ros.flight.state_machine import Phase, StateMachine
from qng_ros.flight.vectors import length, level
from qng_ros.team.angles import Array

_CUT_OFF = 1.0  # seconds beyond a round trip without a majority
_OVERDUE = 0.3  # seconds beyond a round trip, after which it asks again soon
_AWAY = 1.5  # seconds without a step
_HINDSIGHT = 1.5  # seconds for which a fault may have gone unnoticed
_SPARE_TIME = 0.4  # seconds of flight in a claim, for messages that are lost
_WIDEST = 0.5  # metres of radius when standing still
_TURNING = 0.1  # seconds; the radius grows by the way flown in this time


class Promises:
    """Makes one robot's claims. ``binding`` are those that it must stay in.

    A new robot is ``uninformed``: it may have restarted in a team that it no longer knows of. That
    ends when it is told to take off, hears every vehicle, or hears a robot that knows the team.
    """

    def __init__(self, envelope: Envelope, peers: Peers, index: int) -> None:
        self.cut_off = True  # whether no majority has lately heard it
        self.uninformed = True
        self.overdue = True  # whether the last has taken longer than it should
        self._envelope, self._peers, self._index = envelope, peers, index
        self._made: list[tuple[int, AirspaceClaim]] = []  # each with the stamp of its first message
        self._lately: deque[tuple[float, AirspaceClaim]] = deque()  # and when each was made
        self._reviewed_at = -math.inf
        self._back_at: float | None = None  # after a start or a stall, until it hears another
        self._patience = envelope.round_trip + 2 * envelope.beacon_wait + _CUT_OFF
        self._usual = envelope.round_trip + 1.5 * envelope.beacon_wait + _OVERDUE
        self._round_trip = envelope.round_trip + envelope.beacon_wait  # as measured

    @property
    def binding(self) -> list[AirspaceClaim]:
        """The claims that a listener may hold."""
        return [claim for _, claim in self._made]

    def review(self, now: float, machine: StateMachine) -> None:
        """Let go of the claims that a majority has seen replaced."""
        peers, made = self._peers, self._made
        # While this robot was not running, the others may have taken it for dead and flown on.
        if now - self._reviewed_at > _AWAY:
            self._back_at, self.cut_off = now, True
        self._reviewed_at = now
        if self._back_at is not None and (
            machine.down
            or len(peers.known) == 1
            or peers.last_heard(self._index).max() > self._back_at
        ):
            self._back_at = None
        self.uninformed = self.uninformed and not self._learns_of_the_team(machine.phase)
        if self.uninformed and not machine.down:
            self.cut_off = True
            return
        if self._back_at is not None or not peers.voters[self._index]:
            return
        agreed = peers.acknowledgements.agreed(self._index, peers.voters, peers.dead)
        age = (peers.clock.read(now) - agreed) / 1000 if agreed else math.inf
        self.cut_off, self.overdue = age > self._patience, age > self._usual
        if not self.cut_off:
            self._round_trip += 0.05 * (age - self._round_trip)
        while len(made) > 1 and made[1][0] <= agreed:
            del made[0]

    def outgrown(self, fix: Fix, wanted: Array) -> bool:
        """Whether the newest claim would hold the vehicle back before another is acknowledged."""
        rest = fix.position + self._envelope.braking.run_on(fix.velocity)
        ahead = rest + wanted * (self._envelope.coasting_time + self._round_trip)
        return not all_contain(self.binding[-1:], ahead)

    def claim(self, now: float, stamp: int, fix: Fix, wanted: Array) -> AirspaceClaim:
        """Claim the way ahead of a vehicle that is being steered."""
        made, lately = self._made, self._lately
        if len(made) < 2 or stamp - made[1][0] < 2000 * self._patience:
            made.append((stamp, self._ahead(fix, wanted)))
        lately.append((now, made[-1][1]))
        while len(lately) > 1 and now - lately[1][0] > _HINDSIGHT - self._envelope.state_period:
            lately.popleft()
        return made[-1][1]

    def recall(self, stamp: int) -> None:
        """Go back to a claim from before a fault, since the odometry may have led it astray."""
        if self._lately:
            self._made = [(stamp, self._lately[0][1])]

    def follow(self, stamp: int, fix: Fix) -> AirspaceClaim:
        """Claim the way ahead of a vehicle that is not ours to steer. Older claims are void."""
        self._made = [(stamp, self._ahead(fix, fix.velocity))]
        self._lately.clear()
        return self._made[0][1]

    def repeat(self, stamp: int, fix: Fix) -> AirspaceClaim:
        """The last claim, which holds a vehicle that was told to stop."""
        return self._made[-1][1] if self._made else self.follow(stamp, fix)

    def _learns_of_the_team(self, phase: Phase) -> bool:
        peers, index = self._peers, self._index
        return (
            phase is Phase.TAKING_OFF
            or bool(np.delete(peers.known, index).all())
            or not all(state.uninformed or state.recovering for state in peers.states.values())
        )

    def _ahead(self, fix: Fix, wanted: Array) -> AirspaceClaim:
        envelope, speed = self._envelope, length(wanted)
        run_on = envelope.braking.run_on(fix.velocity)
        seconds = envelope.coasting_time + self._round_trip + envelope.beacon_wait + _SPARE_TIME
        # A vehicle that is gathering speed will run on farther than it would now.
        seconds += max(length(envelope.braking.run_on(wanted)) - length(run_on), 0.0) / (speed or 1)
        rest = fix.position + run_on
        radius = min(0.3 * envelope.clearance, _WIDEST) + _TURNING * speed
        claim = claim_along(fix.position, rest + wanted * seconds, radius)
        return claim._replace(
            radius=radius + abs(claim.from_axis(level(rest))),
            top=max(claim.top, float(rest[2]) + radius),
        )
