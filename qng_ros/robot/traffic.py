"""Listening to the team: whose ``formation`` and ``odom`` are wanted, and what has been heard."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from qng_ros.flight.envelope import envelope
from qng_ros.flight.messages import RobotState, TeamCommand, read_state
from qng_ros.flight.odometry import OdometrySample, VehicleTrack
from qng_ros.flight.peers import Peers
from qng_ros.team import Team

_MISSED = 2.5  # beacon periods without a robot's own message, after which others are asked
_FIRST_WAIT = 1.5  # seconds after the last arrival, before the odometry of the absent is wanted
_LINGER = 3.0  # seconds for which a topic is still listened to, since subscribing is slow


class Traffic:
    """The robots of one process hear the same messages, so they may share one of these.

    Attributes:
        command: the newest command to the whole team that any robot has told of.
        listening: whose ``formation`` is wanted.
        asks: row i marks the robots that robot i last said it was missing.
        recovering: own robots that have restarted, each with the stamp when that was found.
    """

    def __init__(self, team: Team) -> None:
        count = len(team.robots)
        self.envelope = envelope(team)
        self.peers = Peers(count, self.envelope)
        self.command: TeamCommand | None = None
        self.listening = np.zeros(count, dtype=bool)
        self.asks = np.zeros((count, count), dtype=bool)
        self.recovering: dict[int, int] = {}
        self._team = team
        self._own: dict[int, VehicleTrack] = {}
        self._others = np.ones(count, dtype=bool)
        self._linked, self._watched = np.zeros((2, count), dtype=bool)
        # When each was last heard without a relay, was last near, and was last silent.
        self._direct_at, self._near_at, self._silent_at = np.full((3, count), -np.inf)
        self._listening_since = math.inf

    def join(self, index: int, track: VehicleTrack) -> None:
        """Listen for one more robot, whose own odometry goes to this track."""
        self._own[index], self._others[index] = track, False
        self._linked[list(self._team.neighbours[index])] = True
        distances = np.linalg.norm(self._team.positions - self._team.positions[index], axis=1)
        self._watched |= distances <= (self.envelope.safety.watch_radius or np.inf)

    def wanted(self, now: float) -> tuple[set[int], set[int]]:
        """Whose ``odom`` to listen to now, and whose ``formation``. Everyone hears the beacons.

        The ``formation`` of neighbours in the network is wanted, and that of any robot whose claim
        is near an own claim. Of a robot that has fallen silent, both topics are.
        """
        peers = self.peers
        if any(track.known for track in self._own.values()):  # else it may only play the game
            self._listening_since = min(self._listening_since, now)
        if now - self._listening_since > _FIRST_WAIT:
            self._silent_at[self._watched & self._silent(now)] = now
        if claims := [peers.states[k].motion.claim for k in self._own if k in peers.states]:
            ends = np.array([[end] for claim in claims for end in claim[:2]])
            self._near_at[peers.gaps(ends).min(axis=0) < self.envelope.horizon] = now
        silent, near = now - self._silent_at < _LINGER, now - self._near_at < _LINGER
        self.listening = self._others & (self._linked | near | (silent & peers.voters))
        return _indices(silent | ~self._others), _indices(self.listening)

    def missing(self, now: float) -> NDArray[np.bool_]:
        """The robots that have not been heard directly as often as they should."""
        far = _MISSED * self.envelope.beacon_period
        patience = np.where(self.listening, min(self.envelope.fresh_for, far), far)
        return np.asarray(self._others & (now - self._direct_at > patience))

    def hear_odometry(self, now: float, index: int, sample: OdometrySample) -> None:
        """Take what came on a vehicle's ``odom``."""
        if index in self._own:
            self._own[index].hear(now, sample)
        else:
            self.peers.hear_odometry(now, index, sample)

    def hear_state(self, now: float, text: str) -> None:
        """Take what came on ``beacons``, or on a robot's ``formation``."""
        state = read_state(text, self._team.flight_fingerprint, len(self._others))
        if state is None or state.sender in self._own:
            return
        for own in self._own:  # a stamp that it has not yet used is from before a restart
            if state.acknowledged[own] > self.peers.acknowledgements.held[own]:
                self.recovering[own] = state.stamp
        if not state.relayed:
            self._direct_at[state.sender] = now
        if self.keep(now, state):
            self.asks[state.sender] = False
            if state.missing:
                self.asks[state.sender, list(state.missing)] = True

    def keep(self, now: float, state: RobotState) -> bool:
        """Take a state, an own robot's too, and say whether it is news."""
        news, command = self.peers.hear_state(now, state), state.command
        if news and command and (not self.command or command.stamp > self.command.stamp):
            self.command = command
        return news

    def _silent(self, now: float) -> NDArray[np.bool_]:
        """A far robot's few beacons may be lost, so it is silent only if nobody has a new one."""
        peers, envelope = self.peers, self.envelope
        unheard = now - peers.heard_at > envelope.fresh_for
        if now - peers.arrived_at < _FIRST_WAIT:
            unheard &= peers.voters
        if (unheard & ~self.listening).any():
            overdue = peers.clock.read(now) - 1000 * (envelope.beacon_period + envelope.fresh_for)
            newest = peers.acknowledgements.latest.max(axis=0)
            unheard &= self.listening | ~peers.voters | (newest < overdue)
        return np.asarray(unheard)


def _indices(marks: NDArray[np.bool_]) -> set[int]:
    return set(marks.nonzero()[0].tolist())
