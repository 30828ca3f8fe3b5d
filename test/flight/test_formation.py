"""The formation and its track, flown by the real controllers on the built-in vehicles."""

import runpy

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode
from qng_ros.team import load_team
from support import DATA, ROOT
from support.flights import (
    CALM,
    COLUMN,
    degrees_between,
    formation_error,
    hovering,
    said,
    towards,
    travel,
    under_way,
)

GROUND = {"vehicle": {"preset": "ground"}}


@pytest.mark.parametrize("name", ["default", DATA / "team_example.yaml"])
def test_the_targets_after_twelve_metres_in_wind_on_readings_eight_degrees_apart(name):
    fly = runpy.run_path(str(ROOT / "benchmarks" / "formation.py"))["fly"]
    result = fly(load_team(name), latency=0.05)
    assert result.errors[-1] < 0.15
    assert result.track_error < 1


@pytest.mark.parametrize(
    "vehicles",
    [
        {"lag": 0.75, "max_acceleration": 2.5},
        {"lag": 0.0, "max_acceleration": 100},
        {"wind": [0.3, 0.3, -0.3]},
        {"wind": [0, 1.2, 0]},
    ],
)
def test_the_track_holds_on_slow_quick_biased_and_windblown_vehicles(vehicles):
    flight = under_way(heading=170, takeoff=20, latency=0.1, simulation=vehicles)
    assert degrees_between(travel(flight, 13).mean(axis=0), towards(170, 20)) < 1
    assert formation_error(flight) < 0.15


def test_with_no_gain_each_flies_its_own_direction_at_one_speed_and_with_it_they_keep_shape():
    directions = np.array([towards(0, 10), towards(8, 14), towards(-8, 6)])
    flights = [under_way(flight={"formation_gain": gain}, simulation=CALM) for gain in (0, 1)]
    for flight in flights:
        flight.point(directions)
        flight.run(11)
    paper, ours = flights
    np.testing.assert_allclose(travel(paper, 2) / 2, directions, atol=5e-3)
    for flight in flights:
        flight.point(towards(0, 10))
        flight.run(10)
    assert formation_error(paper) > 1
    assert formation_error(ours) < 0.01


def test_robots_that_stood_off_their_places_form_up_without_moving_the_centre():
    flight = hovering(network="line", simulation=CALM)
    flight.vehicles.positions = flight.vehicles.positions + np.array(
        [[0, 0.8, 0], [0] * 3, [0] * 3]
    )
    flight.start(0)
    flight.run(5)
    flight.point(towards(0))
    flight.command(Command.GO)
    assert degrees_between(travel(flight, 12).mean(axis=0), towards(0)) < 0.3
    assert formation_error(flight) < 0.02


@pytest.mark.parametrize("lag", [0.3, 0.75])
def test_a_vehicle_with_dead_time_does_not_swing(lag):
    square = [(0, 0), (4, 0), (4, 4), (0, 4)]  # neighbours can swing against each other
    # With the wait for the next command, the dead time is 0.4 s.
    flight = under_way(square, "ring", latency=0.3, simulation={**CALM, "lag": lag})
    flight.run(2)
    flight.vehicles.velocities[[0, 2], 1] += 0.3
    flight.run(16)
    assert np.ptp(np.array(flight.track[-30:])[..., 1], axis=0).max() < 0.01


def test_latency_does_not_slow_the_formation():
    flight = under_way(latency=0.25, simulation=CALM)
    flight.run(8)
    assert travel(flight, 5)[:, 0] == pytest.approx(5, rel=0.01)


def test_a_hold_keeps_its_place_in_wind():
    flight = under_way(simulation={"wind": [0.5, -0.5, -0.3]})
    flight.run(3)
    flight.command(Command.HOLD)
    flight.run(5)
    assert np.abs(travel(flight, 20)).max() < 0.15


@pytest.mark.parametrize("loss", ["dies", "holds", "lands", "piloted", "unseen"])
def test_the_rest_get_round_a_lost_leader_and_are_not_dragged_back(loss):
    flight = under_way(COLUMN, "line", latency=0.1)
    flight.run(3)
    if loss == "dies":
        flight.kill(0)
    elif loss == "piloted":
        flight.kill(0)
        flight.pilots[0] = np.array([-0.4, 0.3, 0.0])
    elif loss == "unseen":
        flight.lose_odometry(0)
    else:
        flight.command(Command.HOLD if loss == "holds" else Command.LAND, [0])
    np.testing.assert_allclose(travel(flight, 15)[1:], [[15, 0, 0]] * 2, atol=0.3)
    assert flight.least_distance() > 1
    assert said(flight, "r1: keeping clear of r0") or loss == "lands"  # which clears the way


def test_a_robot_gets_over_a_wall_of_dead_ones():
    flight = under_way([(-2, 0), (0, 0.75), (0, -0.75), (0, 2.25), (0, -2.25)])
    for index in range(1, 5):
        flight.command(Command.HOLD, [index])
    assert travel(flight, 18)[0, 0] > 16.5
    assert flight.least_distance() > 1


def test_a_robot_that_comes_back_catches_up_and_ends_its_flight_with_the_others():
    flight = under_way(flight={"distance": 22, "at_end": "hold"})
    start = flight.vehicles.positions
    flight.run(2)
    flight.kill(1)
    flight.run(4)
    flight.start(1)
    flight.run(0.5)
    assert flight.controllers[1].mode is Mode.HOLDING
    flight.command(Command.GO, [1])
    np.testing.assert_allclose(travel(flight, 6)[[0, 2]], [[6, 0, 0]] * 2, atol=0.2)
    assert flight.run(15, until=lambda: flight.modes == {Mode.HOLDING})
    flight.run(3)
    np.testing.assert_allclose(flight.vehicles.positions - start, [[22, 0, 0]] * 3, atol=0.3)


def test_a_robot_of_another_group_is_not_followed():
    flight = under_way(simulation=CALM)
    flight.run(3)
    flight.games[1].direction, flight.games[1].members = towards(40), {1}
    flight.games[0].members = flight.games[2].members = {0, 2}
    flight.run(4)
    moved = travel(flight, 4)
    assert degrees_between(moved[0], towards(0)) < 0.5
    assert degrees_between(moved[1], towards(40)) < 0.5


@pytest.mark.parametrize("takeoff", [20, -20])
@pytest.mark.parametrize("spacing", [1.5, 2])
def test_an_ordinary_grid_flies_with_the_defaults(spacing, takeoff):
    spots = [(spacing * (k % 3), spacing * (k // 3)) for k in range(6)]
    flight = under_way(spots, "ring", heading=10, takeoff=takeoff, flight={"rate": 20})
    moved = travel(flight, 8).mean(axis=0)
    assert np.hypot(*moved[:2]) > 6
    assert (
        degrees_between(moved * [1, 1, takeoff > 0], towards(10, max(takeoff, 0))) < 1.3
    )  # 0.15 m
    assert formation_error(flight) < 0.15
    assert flight.vehicles.positions[:, 2].min() > 0.5
    assert said(flight, "too tight for its speed") == (spacing < 1.53)
    assert spacing < 1.53 or said(flight, "the formation is at the floor") == (takeoff < 0)


def test_a_formation_too_tight_for_its_speed_flies_slower_in_the_same_direction():
    flight = under_way([(0, 0), (1.5, 0), (3, 0)], heading=30, takeoff=20, flight={"speed": 3})
    moved = travel(flight, 12).mean(axis=0)
    assert 8 < np.linalg.norm(moved) < 15
    assert degrees_between(moved, towards(30, 20)) < 1
    assert said(flight, "too tight for its speed")


def test_ground_robots_drive_the_heading_at_full_speed_and_round_an_obstacle():
    flight = under_way(COLUMN, takeoff=40, **GROUND)
    flight.run(3)
    flight.kill(0)
    np.testing.assert_allclose(travel(flight, 14)[1:], [[14, 0, 0]] * 2, atol=0.3)
    assert flight.least_distance() > 1
    assert not np.array(flight.track)[..., 2].any()
    flight.command(Command.LAND)
    assert flight.run(0.2, until=lambda: flight.modes == {Mode.GROUNDED})
    assert travel(flight, 3)[1:, 0].max() < 0.7  # by its timeout it would roll 1 m


def test_a_ground_robot_keeps_under_its_place_among_climbing_drones():
    flight = under_way(heading=45, takeoff=30, each={2: GROUND}, simulation=CALM)
    moved = travel(flight, 10)
    assert degrees_between(moved[0], towards(45, 30)) < 1
    np.testing.assert_allclose(moved[2], moved[0] * [1, 1, 0], atol=0.2)
