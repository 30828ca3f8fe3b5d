"""Where the other vehicles are, or may be, by what has reached this computer."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.claims import AirspaceClaim, ClaimTable, all_contain, claim_along
from qng_ros.flight.envelope import Envelope
from qng_ros.flight.formation import FormationReport
from qng_ros.flight.majority import Acknowledgements, TeamClock
from qng_ros.flight.messages import RobotState, VehicleMotion
from qng_ros.flight.odometry import FAILSAFE_DESCENT, OdometrySample, VehicleTrack
from qng_ros.flight.vectors import UP, ZERO, length, level
from qng_ros.team.angles import Array

# A silent robot is taken for dead when its vehicle is heard this often, and for this many seconds.
_DEAD_MESSAGES, _DEAD_AFTER = 20, 2.0
_ACCUSES_FOR = 5.0  # seconds; a robot that is switched off could never take it back
_UNANSWERED = 0.6  # seconds beyond a round trip, after which a robot may not be hearing us


class Surroundings(NamedTuple):
    """The other vehicles as one robot must allow for them. The arrays are by robot."""

    positions: Array
    velocities: Array
    ages: Array  # of those two
    tracked: NDArray[np.bool_]  # whether they are fresh
    claims: list[tuple[int, AirspaceClaim]]  # nearby, of those not both fresh and known to hear us

    def without(self, robots: list[int]) -> Surroundings:
        """As if these robots were not there."""
        tracked = self.tracked.copy()
        tracked[robots] = False
        claims = [each for each in self.claims if each[0] not in robots]
        return self._replace(tracked=tracked, claims=claims)

    def obstacles(self, slower_than: float = math.inf) -> list[AirspaceClaim]:
        """The claims, and each tracked vehicle as a claim of no size."""
        slow = self.tracked & (np.linalg.norm(self.velocities, axis=1) < slower_than)
        spots = map(level, self.positions[slow])
        vehicles = [AirspaceClaim(spot, spot, 0.0, 0.0) for spot in spots]
        return vehicles + [claim for _, claim in self.claims]


class Peers:
    """The newest state of each robot, and the odometry of vehicles whose robots are silent.

    The robots of one process share this.
    """

    def __init__(self, count: int, envelope: Envelope) -> None:
        self.clock = TeamClock()
        self.acknowledgements = Acknowledgements(count, envelope.beacon_wait)
        self.states: dict[int, RobotState] = {}
        self.reports: dict[int, tuple[float, FormationReport]] = {}  # of those flying, and when
        self.heard_at = np.full(count, -np.inf)  # when each state was sent
        self.arrived_at = -math.inf  # when a robot was last heard for the first time
        self.restarted: set[int] = set()  # those that have told of a restart
        self.known = np.zeros(count, dtype=bool)  # by a state or by odometry
        self.voters = np.zeros(count, dtype=bool)  # whose state any robot has ever heard
        self.dead: dict[int, int] = {}  # voters, and the stamp of the latest sign that they are
        self._envelope = envelope
        self._table = ClaimTable(count)  # of the claims in the states
        self._rests = np.full(count, np.inf, dtype=complex)  # of vehicles that are doubted
        self._positions, self._velocities = np.zeros((2, count, 3))
        self._times = np.full(count, -np.inf)
        self._sound = np.zeros(count, dtype=bool)  # whether a state's position can be trusted
        self._claims: dict[int, list[AirspaceClaim]] = {}
        self._beacons = [deque[int]() for _ in range(count)]  # the stamps of the latest
        self._answer_time = 1000 * (envelope.round_trip + _UNANSWERED)
        self._suspect: dict[int, AirspaceClaim] = {}  # where each was when it had a fault
        self._tracks: dict[int, tuple[VehicleTrack, int]] = {}  # and messages since the last state

    def hear_state(self, now: float, state: RobotState) -> bool:
        """Take a robot's state, unless it is no newer than the one held."""
        sender, motion, held = state.sender, state.motion, self.states.get(state.sender)
        if held is None:
            self.arrived_at = now
            self.voters |= state.acknowledged > 0
        elif state.stamp <= held.stamp or state.claimed < held.claimed:
            return False
        if held is None or state.claimed > held.claimed:
            beacons = self._beacons[sender]
            beacons.append(state.claimed)
            while len(beacons) > 1 and beacons[1] <= state.claimed - self._answer_time:
                beacons.popleft()
            self._table.put(sender, motion.claim)
        if state.recovering:
            self.restarted.add(sender)
        self.clock.catch_up(now, state.stamp)
        self.acknowledgements.hear(state)
        sent = now - (self.clock.read(now) - state.stamp) / 1000 if state.relayed else now
        self.states[sender], self.heard_at[sender] = state, sent
        self.known[sender] = self.voters[sender] = True
        track, _ = self._tracks.pop(sender, (None, 0))
        if track and track.jumped:  # which a robot that has restarted since cannot know
            self._suspect.setdefault(sender, self._stopping(self._positions[sender], ZERO, 0.0))
        self._place(sender, sent if motion.located else -np.inf, motion.position, motion.velocity)
        self._claims[sender] = [motion.claim]
        self._rests[sender] = np.inf
        if motion.doubted is not None:
            self._claims[sender].append(self._stopping(motion.doubted, motion.velocity, 0.0))
            self._rests[sender] = self._claims[sender][-1].end
            self._suspect[sender] = motion.claim
        elif sender in self._suspect and self._cleared(motion):
            del self._suspect[sender]
        elif sender in self._suspect:
            self._claims[sender].append(self._suspect[sender])
        self._sound[sender] = motion.located and sender not in self._suspect
        self.dead.pop(sender, None)
        self.reports.pop(sender, None)
        if motion.report:
            self.reports[sender] = sent, motion.report
        return True

    def hear_odometry(self, now: float, index: int, sample: OdometrySample) -> None:
        """Follow a vehicle by its own odometry while its robot is silent."""
        silence = now - self.heard_at[index]
        if silence <= self._envelope.fresh_for:
            return
        track, heard = self._tracks.get(index) or (self._new_track(now, index, sample), 0)
        self._tracks[index] = track, heard + 1
        if track.hear(now, sample):
            self.known[index] = True
            position, velocity = track.reckoned(track.measured_at)
            self._place(index, track.measured_at, position - track.jump, velocity)
        if self.voters[index] and heard >= _DEAD_MESSAGES and silence > _DEAD_AFTER:
            stopped = track.fix(now) and all_contain(
                self._claims.get(index, ()), self._positions[index]
            )
            if index not in self.dead and stopped and self._sound[index]:
                del self._claims[index]
            self.dead[index] = self.clock.read(now)

    @property
    def anyone_aloft(self) -> bool:
        """Whether any robot last said so, and has not been seen to come down dead."""
        low = self._positions[:, 2] < self._envelope.ground_tolerance
        low &= self._velocities[:, 2] > -self._envelope.slow
        states = self.states.items()
        return not all(state.motion.grounded or (k in self.dead and low[k]) for k, state in states)

    @property
    def suspects(self) -> frozenset[int]:
        """The robots whose vehicles have had a fault, and have not been trusted again."""
        jumped = (k for k, (track, _) in self._tracks.items() if track.jumped)
        return frozenset((*self._suspect, *jumped))

    def accused(self, robot: int) -> bool:
        """Whether another robot has lately named this one among its suspects."""
        lately = self.heard_at >= self.heard_at.max() - _ACCUSES_FOR
        return any(robot in state.suspects and lately[k] for k, state in self.states.items())

    def wind(self, now: float) -> complex | None:
        """The median of the fresh estimates, if any robot has one."""
        fresh = now - self.heard_at <= self._envelope.fresh_for + self._envelope.beacon_wait
        told = [state.motion.wind for k, state in self.states.items() if fresh[k]]
        winds = np.array([wind for wind in told if wind is not None])
        return complex(np.median(winds.real), np.median(winds.imag)) if winds.size else None

    def last_heard(self, robot: int) -> Array:
        """When each vehicle but a robot's own was last heard of."""
        return np.delete(np.maximum(self._times, self.heard_at), robot)

    def gaps(self, points: NDArray[np.complex128]) -> Array:
        """From a column of points to each claim, or to its vehicle if that has strayed nearer."""
        return np.asarray(np.minimum(self._table.gaps(points), np.abs(points - self._rests)))

    def position(self, index: int) -> Array:
        """Where a known vehicle last reported itself."""
        state = self.states.get(index)
        doubted = state and state.motion.doubted
        return self._positions[index] if doubted is None else np.asarray(doubted)

    def around(self, now: float, robot: int, position: Array) -> Surroundings:
        """What a robot that is there must keep clear of."""
        envelope = self._envelope
        ages = np.abs(now - self._times)
        tracked = ages <= envelope.fresh_for
        asked = self.clock.read(now) - self._answer_time
        in_force = next((stamp for stamp in reversed(self._beacons[robot]) if stamp <= asked), 1)
        answering = self.acknowledgements.latest[:, robot] >= in_force
        far = self._table.gaps(level(position)) > envelope.horizon
        doubtful = self.known & ~(self._sound & (far | (tracked & answering)))
        tracked[robot] = False
        claims = [
            (other, claim)
            for other in sorted({*doubtful.nonzero()[0].tolist(), *self._tracks} - {robot})
            for claim in self._regions(other, bool(tracked[other]))
        ]
        ages = np.minimum(ages, envelope.fresh_for)
        return Surroundings(self._positions, self._velocities, ages, tracked, claims)

    def _cleared(self, motion: VehicleMotion) -> bool:
        """A restart clears no fault. That takes an operator's word, or all on the ground."""
        settled = motion.report is not None or motion.grounded
        return settled and (motion.vouched or not self.anyone_aloft)

    def _new_track(self, now: float, index: int, first: OdometrySample) -> VehicleTrack:
        """It starts with the jump that the robot last told of, unless the odometry is back.

        A claim reaches the ground, so it would not show a jump downward since the last state.
        """
        track = VehicleTrack(self._envelope)
        last, told = self._positions[index], self.position(index)
        fallen, silence = last[2] - first.position[2], now - self._times[index]
        sinking = max(-self._velocities[index, 2], -first.velocity[2], FAILSAFE_DESCENT)
        if length(first.position - told) < length(first.position - last):
            track.jump = told - last
        elif fallen > sinking * silence + self._envelope.safety.margin:
            track.jump = UP * -fallen
        return track

    def _place(self, index: int, time: float, position: Array, velocity: Array) -> None:
        self._times[index] = time
        self._positions[index], self._velocities[index] = position, velocity

    def _regions(self, other: int, tracked: bool) -> Iterator[AirspaceClaim]:
        yield from self._claims.get(other, ())
        track, _ = self._tracks.get(other, (None, 0))
        if track and track.known:
            position, velocity = self._positions[other], self._velocities[other]
            if not tracked:
                yield self._stopping(position, velocity, self._envelope.coasting_time)
            if track.jumped:
                yield self._stopping(position + track.jump, velocity, 0.0)

    def _stopping(self, position: Array, velocity: Array, coasting: float) -> AirspaceClaim:
        """Where a vehicle is, if it flies on for so many seconds at most and then stops."""
        rest = position + velocity * coasting + self._envelope.braking.run_on(velocity)
        return claim_along(position, rest, self._envelope.safety.margin)
