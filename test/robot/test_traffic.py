"""Whole robots when the radio between them fails."""

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode
from qng_ros.flight.vectors import level
from qng_ros.team import load_team
from support.flights import (
    COLUMN,
    TRIANGLE,
    Flight,
    case,
    formation_error,
    isolate,
    make_team,
    playing,
    said,
    travel,
    under_way,
)

LOSSES = {
    "both ways": {(0, 1), (1, 0), (0, 2), (2, 0)},
    "unheard": {(0, 1), (0, 2)},
    "deaf": {(1, 0), (2, 0)},
    "one pair": {(0, 1), (1, 0)},
    "one pair, one way": {(0, 1)},
}


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("timeout", "odometry_timeout"), [(4, 0.5), (0.2, 10), (600, 0.1)])
def test_the_least_distance_holds_and_the_majority_flies_on(loss, timeout, odometry_timeout):
    timeouts = {"protocol": {"timeout": timeout}, "safety": {"odometry_timeout": odometry_timeout}}
    flight = playing(case("radio-cut", **timeouts), latency=0.0)
    flight.run(4)
    flight.radio.cut |= LOSSES[loss]
    moved = travel(flight, 10)[:, 0]
    assert flight.least_distance() > 1
    assert moved[0 if "pair" in loss else 1 :].min() > 15
    assert "pair" in loss or moved[0] < 6


@pytest.mark.parametrize("period", [0.3, 1.1, 2.5])
def test_a_radio_that_comes_and_goes(period):
    flight = playing(case("radio-cut"))
    flight.run(3)
    for _ in range(round(6 / period)):
        isolate(flight, 0)
        flight.run(period)
        flight.radio.cut.clear()
        flight.run(period / 2)
    assert flight.least_distance() > 1


@pytest.mark.parametrize("protocol", [{"when_cut_off": "go"}, {"quorum": 1}])
def test_no_setting_lets_two_groups_fly_that_cannot_hear_each_other(protocol):
    flight = playing(case("radio-cut", protocol=protocol))
    flight.run(4)
    isolate(flight, 0)
    assert travel(flight, 10)[0, 0] < 6
    assert flight.least_distance() > 1


def test_the_real_drones_keep_their_five_metres():
    flight = playing(load_team("drones"))
    flight.run(5)
    isolate(flight, 0)
    flight.run(16)
    assert flight.least_distance() > 5


def test_of_two_halves_one_flies_on():
    spots = [(0, 0), (0, 4), (4, 0), (4, 4)]
    flight = playing(make_team(spots, protocol={"quorum": 2}, simulation={"goal_deg": [0, 0]}))
    flight.run(2)
    isolate(flight, 2, 3)
    moved = travel(flight, 14)[:, 0]
    assert moved[:2].min() > 10
    assert moved[2:].max() < 3
    assert flight.least_distance() > 1


def test_robots_whose_vehicles_are_seen_to_be_dead_do_not_count_against_the_rest():
    flight = playing(make_team(protocol={"when_cut_off": "go"}, simulation={"goal_deg": [0, 0]}))
    flight.kill(0)
    flight.kill(1)
    flight.run(6)
    flight.command(Command.GO)
    assert travel(flight, 5)[2, 0] > 4


def test_a_lossy_radio_hardly_slows_the_team():
    flight = playing(load_team("default"))
    flight.radio.loss = 0.3
    flight.run(3)
    assert np.linalg.norm(travel(flight, 10).mean(axis=0)) > 9.8
    assert formation_error(flight) < 0.15


@pytest.mark.parametrize("outage", [1.5, 8])
def test_a_robot_that_comes_back_rejoins_a_team_that_is_flying(outage):
    flight = playing(make_team(simulation={"goal_deg": [0, 0]}))
    flight.run(2)
    isolate(flight, 1)
    flight.run(outage)
    flight.radio.cut.clear()
    flight.run(18)
    assert flight.modes == {Mode.FLYING}
    assert formation_error(flight) < 0.15


def test_a_robot_that_comes_back_to_a_team_that_has_finished_stays_where_it_is():
    flight = playing(case("radio-cut", flight={"distance": 15, "at_end": "hold"}))
    flight.run(2)
    isolate(flight, 0)
    assert flight.run(20, until=lambda: flight.modes == {Mode.HOLDING})
    flight.radio.cut.clear()
    assert np.abs(travel(flight, 8)[0]).max() < 0.5
    assert said(flight, "r0: holding: its team is not flying")


def test_after_a_long_silence_of_all_radios_the_team_waits_for_its_operator():
    flight = playing(case("radio-cut"))
    flight.run(3)
    flight.radio.loss = 1
    flight.run(8)
    flight.radio.loss = 0
    assert np.abs(travel(flight, 6)).max() < 0.5
    flight.command(Command.GO)
    assert travel(flight, 4)[:, 0].min() > 4
    assert flight.least_distance() > 1


def test_a_robot_that_stays_cut_off_lands_after_the_stated_time():
    flight = playing(case("radio-cut", safety={"land_when_cut_off": 6}))
    flight.run(2)
    isolate(flight, 0)
    flight.run(6)
    assert flight.controllers[0].mode is Mode.HOLDING
    flight.run(8)
    assert [each.mode for each in flight.controllers.values()] == [
        Mode.GROUNDED,
        Mode.FLYING,
        Mode.FLYING,
    ]
    assert said(flight, "r0: landing: it has been cut off for 6 s")
    assert load_team("drones").safety.land_when_cut_off


def test_a_close_column_lands_where_it_is_when_every_radio_fails():
    flight = under_way(COLUMN, safety={"land_when_cut_off": 3})
    flight.run(4)
    flight.radio.loss = 1
    assert flight.run(15, until=lambda: flight.modes == {Mode.GROUNDED})
    assert flight.least_distance() > 1


@pytest.mark.parametrize(("spots", "cut"), [(TRIANGLE, {(1, 0), (1, 2)}), (COLUMN[:2], {(1, 0)})])
def test_a_robot_that_was_taken_for_dead_makes_no_second_majority(spots, cut):
    flight = under_way(spots, heading=90)
    flight.pause(0, 7)
    flight.run(3.5)
    flight.radio.cut |= cut
    flight.run(5)
    flight.command(Command.GO)
    assert np.abs(travel(flight, 3)[1]).max() < 0.3
    claim = flight.robots[0].traffic.peers.states[1].motion.claim
    known = abs(claim.from_axis(level(flight.vehicles.positions[1]))) < claim.radius + 0.2
    assert known or flight.controllers[0].mode is Mode.HOLDING


def test_a_deaf_robot_is_given_its_whole_claim_however_long_the_delay():
    flight = Flight(make_team([(0, 0), (4, 0), (0, 30)], safety={"delay": 1.5}))
    flight.run(2)
    flight.radio.cut |= {(0, 1), (2, 1)}
    flight.run(6)
    around = flight.robots[0].traffic.peers.around(flight.clock(0), 0, np.zeros(3))
    assert [owner for owner, _ in around.claims] == [1]
