"""What a robot tells the others of its vehicle: where it is, and the air that it claims."""

from __future__ import annotations

from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.controller import Controller
from qng_ros.flight.messages import VehicleMotion
from qng_ros.flight.state_machine import Phase
from qng_ros.flight.vectors import ZERO


def motion_of(controller: Controller, now: float, claim: AirspaceClaim) -> VehicleMotion:
    """The vehicle's part of a state, after a step of the controller."""
    track, station = controller.track, controller.station
    fix = track.reckoned(now)
    return VehicleMotion(
        fix.position - track.jump,
        fix.velocity,
        claim,
        track.fix(now) is not None,
        controller.machine.down,
        fix.position if controller.trust.in_doubt else None,
        track.frame,
        station.report if controller.steering.phase is Phase.FLYING else None,
        station.places.taken,
        controller.trust.vouched,
        controller.steering.observer.wind if controller.steering.phase else None,
    )


def needs_claim(controller: Controller, now: float) -> bool:
    """Whether it needs a new claim soon, or its vehicle is not steered and may go anywhere."""
    promises, steering = controller.promises, controller.steering
    fix = controller.track.reckoned(now)
    if steering.phase:
        return promises.overdue or promises.outgrown(fix, steering.verdict.proposal)
    return promises.overdue or not controller.machine.down or promises.outgrown(fix, ZERO)


def make_claim(controller: Controller, now: float, stamp: int) -> AirspaceClaim:
    """A new claim, for the beacon with that stamp."""
    promises, steering = controller.promises, controller.steering
    fix = controller.track.reckoned(now)
    if steering.phase:
        return promises.claim(now, stamp, fix, steering.verdict.proposal)
    located = controller.track.fix(now) and not controller.trust.in_doubt
    return promises.follow(stamp, fix) if located else promises.repeat(stamp, fix)
