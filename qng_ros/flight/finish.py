"""When a robot's flight is over: the formation has come to its end, and the robot to its place."""

from __future__ import annotations

from qng_ros.flight.headway import Headway
from qng_ros.flight.peers import Peers
from qng_ros.team.sections.flight import FlightSettings

_ARRIVED = 0.01  # metres short of the flight's distance
_PATIENCE = 10.0  # seconds without coming nearer to its place
_PATIENCE_NEAR = 2.0  # the same when it is about there; in rough air it may come no nearer
_NEARER = 0.1  # metres


def formation_end(flight: FlightSettings, seconds: float, metres: float, at_goal: bool) -> str:
    """Why the formation flies no farther; empty if it does."""
    if flight.distance is not None and metres >= flight.distance - _ARRIVED:
        return f"the flight has reached its distance of {flight.distance:g} m"
    if flight.duration is not None and seconds >= flight.duration:
        return f"the flight has reached its duration of {flight.duration:g} s"
    return "the flight has reached its goal" if at_goal else ""


class Finish:
    """Lets a robot that is away from its place fly on to it, for as long as it gets nearer."""

    def __init__(self, near: float) -> None:
        self._near = near
        self._off, self._headway = 0.0, Headway(_NEARER)

    def step(self, elapsed: float, off: float, over: bool) -> None:
        """Take the metres from its place, and whether the formation is at its end."""
        self._off = off
        self._headway.note(elapsed, off)
        if not over:
            self._headway.restart()

    def reason(self, end: str, away: bool) -> str:
        """Why this robot's flight is over, given why the formation's is."""
        if not (end and away):
            return end
        if self._off < self._near:
            return end if self._headway.stuck_for > _PATIENCE_NEAR else ""
        gives_up = f"{end}, but it is {self._off:.1f} m from its place, and gets no nearer"
        return gives_up if self._headway.stuck_for > _PATIENCE else ""


class Companions:
    """Those that a robot has flown with since take-off, itself among them."""

    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self._flown_with, self._landed = set[int](), set[int]()

    def note(self) -> None:
        """Add those that are flying now."""
        self._flown_with.update(self._peers.reports)
        self._landed.clear()

    def forget(self) -> None:
        """Start a new flight."""
        self._flown_with.clear()
        self._landed.clear()

    def have_taken_off_again(self) -> bool:
        """Whether half or more have been on the ground since it last flew, and are up again."""
        down = {k for k in self._flown_with if self._peers.states[k].motion.grounded}
        self._landed |= down
        return 2 * len(self._landed - down) >= len(self._flown_with) > 0
