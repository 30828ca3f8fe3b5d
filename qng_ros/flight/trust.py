"""Whether a robot believes its odometry and its vehicle. Only an operator ends a distrust."""

from __future__ import annotations

from typing import NamedTuple

from qng_ros.flight.ground import Ground
from qng_ros.flight.odometry import Fix, VehicleTrack
from qng_ros.flight.peers import Peers
from qng_ros.flight.state_machine import Cause, Phase, StateMachine
from qng_ros.flight.vectors import ZERO, length
from qng_ros.flight.vertical import NEAR_GROUND


class Distrust(NamedTuple):
    """Why a robot does not trust its odometry or its vehicle."""

    text: str
    obeys: bool  # whether the vehicle may still be expected to follow a command


class Trust:
    """Stops a robot at a fault, and keeps it stopped.

    Attributes:
        fault: stands until an operator trusts the robot again.
        vouched: whether it has taken off, or been told by name to go, since it started. Until
            then, the others may know of a fault that it has forgotten in a restart.
    """

    def __init__(
        self, machine: StateMachine, track: VehicleTrack, ground: Ground, peers: Peers, index: int
    ) -> None:
        self.fault: Distrust | None = None
        self.vouched = False
        self._machine, self._track, self._ground = machine, track, ground
        self._peers, self._index = peers, index

    @property
    def in_doubt(self) -> bool:
        """Whether the vehicle may not be where its odometry now puts it."""
        return self.fault is not None or self._track.jumped

    @property
    def forgotten(self) -> str:
        """What the others know, and it has lost in a restart; empty if nothing."""
        forgotten = not self.vouched and self._peers.accused(self._index)
        return "the others saw its position or its vehicle go wrong" if forgotten else ""

    @property
    def why_not(self) -> str:
        """Why it takes `go` and `takeoff` only by name; empty if it is trusted."""
        return (self.fault or self._jump).text if self.in_doubt else self.forgotten

    def restore(self, vouched: bool) -> None:
        """Take the vehicle to be sound, and to be where its odometry says."""
        self.fault, self._track.jump, self._track.may_be_late = None, ZERO, False
        self.vouched |= vouched

    def lose(self, now: float, fault: Distrust) -> None:
        """Stop."""
        self.fault = fault
        self._ground.forget_climb()  # its odometry may be why
        self.enforce(now)

    def enforce(self, now: float) -> None:
        """Tell the state machine of a fault that stands."""
        if self.fault:
            self._machine.handle(Cause.FAULT, now, self.fault.text, warning=True)

    def watch_jumps(self, now: float, cut_off: bool) -> None:
        """A jump is a fault, unless the vehicle is on the ground, where it may have been moved."""
        machine, track = self._machine, self._track
        if self.fault or not track.jumped:
            return
        # Where only its height can tell, a jump must not put a robot on the ground.
        told = machine.vehicle or machine.phase is Phase.GROUNDED
        if not (machine.down and (told or abs(track.jump[2]) < NEAR_GROUND)):
            self.lose(now, self._jump)
        elif not (self._peers.anyone_aloft or cut_off):  # else they must allow for both positions
            track.jump = ZERO

    def watch_stamps(self, now: float) -> None:
        """On the ground, a new clock is only a vehicle that was switched on again."""
        self._track.may_be_late &= not self._machine.down
        if self._track.may_be_late and not self.fault:
            why = "its odometry came back with another clock, and may be late"
            self.lose(now, Distrust(why, obeys=True))

    def watch_climb(self, now: float, fix: Fix, steered_down: bool) -> None:
        """A mirrored height that is slower than a gust passes for wind, but never ends."""
        if self.fault and self._machine.phase is not Phase.LANDING:
            return  # it keeps its count, or each new `land` would let it climb as far again
        if self._ground.climbs_away(fix, bool(self.fault) or steered_down):
            why = "it climbs when told to descend"
            self._machine.handle(Cause.HOLD, now, why, warning=True)
            self.fault = self.fault or Distrust(why, obeys=False)
            self.enforce(now)

    @property
    def _jump(self) -> Distrust:
        return Distrust(f"its position jumped by {length(self._track.jump):.1f} m", obeys=True)
