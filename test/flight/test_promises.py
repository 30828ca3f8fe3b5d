"""The invariant: a vehicle stays inside whichever claim another robot holds of it."""

import numpy as np
import pytest

from qng_ros.flight.claims import AirspaceClaim, all_contain, walls
from qng_ros.flight.envelope import envelope
from qng_ros.flight.modes import Command
from qng_ros.flight.odometry import Fix
from qng_ros.flight.peers import Peers
from qng_ros.flight.promises import Promises
from qng_ros.flight.vectors import level
from support.flights import CALM, hovering, isolate, make_team, towards

SPOTS = [(0, 0), (0, 40), (0, -40)]


@pytest.mark.parametrize("end", ["unheard", "dies", "blind"])
@pytest.mark.parametrize(("speed", "lag"), [(1, 0.75), (4, 0.2), (4, 0.75)])
def test_a_vehicle_stays_in_the_last_claim_that_was_heard(end, speed, lag):
    vehicles = {**CALM, "lag": lag, "max_acceleration": 2, "land_after": 600}
    flight = hovering(SPOTS, latency=0.05, flight={"speed": speed}, simulation=vehicles)
    flight.point(towards(0, 20))
    flight.command(Command.GO)
    flight.run(4)
    flight.point(towards(120, 20))
    flight.run(0.7)  # in mid-turn
    isolate(flight, 0)
    flight.run(0.1)
    claim, start = flight.robots[1].traffic.peers.states[0].motion.claim, len(flight.track)
    if end == "dies":
        flight.run(0.5)
        flight.kill(0)
    elif end == "blind":
        flight.lose_odometry(0)
    flight.run(8)
    track = np.array(flight.track[start:])[:, 0]
    assert np.linalg.norm(track[-1] - track[0]) > speed / 2
    assert max(abs(claim.from_axis(level(point))) for point in track) < claim.radius + 0.05
    assert track[:, 2].max() < claim.top + 0.05


def test_a_robot_that_stays_cut_off_remembers_a_bounded_number_of_claims():
    flight = hovering(SPOTS)
    assert len(flight.controllers[0].promises.binding) < 5
    isolate(flight, 0)
    flight.run(15)
    assert len(flight.controllers[0].promises.binding) < 40


def test_a_point_within_the_walls_is_within_the_claims():
    rng, inside = np.random.default_rng(0), 0
    claims = [AirspaceClaim(0, 3 + 1j, 1, 2), AirspaceClaim(2, 2, 1.5, 1)]
    for point in rng.uniform([-1, -2, -1], [5, 3, 3], size=(2000, 3)):
        if walls(claims, point)[1].min() >= 0:
            inside += 1
            assert all_contain(claims, point)
    assert inside > 50


def test_a_claim_holds_the_run_on_of_a_vehicle_that_rises_and_wants_to_sink():
    limits = envelope(make_team())
    rising = Fix(np.array([0.0, 0, 2]), np.array([0.0, 0, 1.5]))
    claim = Promises(limits, Peers(3, limits), 0).claim(0, 10, rising, np.array([0.0, 0, -1]))
    assert claim.top > 2 + 1.5 * limits.safety.lag


def test_after_a_stall_a_robot_is_cut_off_until_it_has_heard_another():
    flight = hovering([(0, 8 * k) for k in range(21)])  # so large that acknowledgements last long
    flight.pause(0, 1.7)
    isolate(flight, 0)
    flight.run(1.9)
    assert flight.controllers[0].promises.cut_off
    flight.radio.cut.clear()
    assert flight.run(3, until=lambda: not flight.controllers[0].promises.cut_off)
