"""Whole robots when their vehicle does not move as it was told."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qng_ros.flight.envelope import envelope
from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.flight.response import ResponseMonitor
from support.flights import (
    CALM,
    HOVERS,
    Flight,
    case,
    highest,
    hovering,
    make_team,
    said,
    towards,
    travel,
    under_way,
)

APART = [(0, 0), (0, 8), (0, -8)]
EAST = np.array([1.0, 0, 0])


def when_said(flight, text):
    return next(line.time for line in flight.log if text in line.text)


@pytest.mark.parametrize(
    "turn",
    [
        np.diag([-1, 1, 1]),
        np.diag([1, 1, -1]),
        *(Rotation.from_euler("z", a, degrees=True).as_matrix() for a in (90, -120, 180)),
        np.zeros((3, 3)),
    ],
)
@pytest.mark.parametrize("speed", [1, 3])
def test_a_vehicle_that_answers_wrongly_is_stopped_within_two_seconds(turn, speed):
    flight = under_way(APART, takeoff=30, latency=0.05, flight={"speed": speed})
    flight.run(6)
    began, flight.vehicle_faults[0] = flight.now, lambda velocity: turn @ velocity
    moved = travel(flight, 12)
    assert when_said(flight, "does not answer its commands") - began < 2
    assert np.linalg.norm(moved[0]) < 2 + speed
    assert moved[1:, 0].min() > 10 * speed


@pytest.mark.parametrize(("degrees", "stops"), [(45, False), (60, False), (75, True)])
def test_a_compass_error_that_is_no_worse_than_a_gust_is_flown_out_or_stopped_later(degrees, stops):
    flight = under_way(APART, takeoff=30, latency=0.05)
    flight.run(6)
    turn = Rotation.from_euler("z", degrees, degrees=True).as_matrix()
    flight.vehicle_faults[0] = turn.dot
    strayed = np.abs(np.cumsum([travel(flight, 0.5)[0, 1] for _ in range(24)])).max()
    assert strayed < 2.5
    assert said(flight, "does not answer its commands") == stops


def test_a_quick_vehicle_is_trusted_when_its_command_is_reversed_at_full_speed():
    monitor = ResponseMonitor(envelope(make_team(safety={"lag": 0.75, "delay": 0.2})))
    monitor.restart(0, 0 * EAST, same_wind=False)
    commands = [0] * 200 + [-2.5] * 20 + [2.5] * 10 + [-3] * 10
    velocity = 0.0
    for step, (answered, sent) in enumerate(zip([0] * 3 + commands, commands, strict=False)):
        velocity += (answered - velocity) / 3
        assert not monitor.trips((step + 1) / 10, sent * EAST, velocity * EAST, True, False)


def test_a_drone_with_a_bad_compass_does_not_get_far_from_its_takeoff():
    flight = Flight(make_team(APART))
    flight.run(3)
    flight.vehicle_faults[0] = lambda velocity: velocity * [-1, -1, 1]
    flight.command(Command.TAKEOFF)
    assert np.linalg.norm(travel(flight, 20)[0, :2]) < 2.5
    assert said(flight, "does not answer its commands")


def test_a_ground_robot_whose_wheels_were_blocked_goes_again_by_name():
    flight = hovering(APART, vehicle={"preset": "ground"}, simulation=CALM)
    flight.vehicle_faults[0] = lambda velocity: None
    flight.point(towards(0))
    flight.command(Command.GO)
    flight.run(6)
    assert flight.controllers[0].trust.fault
    flight.vehicle_faults.clear()
    flight.command(Command.GO, [0])
    assert travel(flight, 5)[0, 0] > 2


def test_a_robot_restarted_as_it_lifts_off_does_not_say_grounded():
    flight = Flight(make_team())
    flight.command(Command.TAKEOFF)
    flight.run(2, until=lambda: flight.vehicles.positions[0, 2] > 0.05)
    flight.start(0)
    assert not flight.run(3, until=lambda: flight.controllers[0].mode is not Mode.UNKNOWN)


def test_a_grounded_vehicle_that_is_lifted_is_no_longer_known_to_be_down():
    flight = Flight(make_team())
    flight.pilots[0] = np.array([0, 0, 0.5])
    assert flight.run(2, until=lambda: flight.controllers[0].mode is Mode.UNKNOWN)


def test_a_stopped_drone_waits_for_a_go_by_name_and_can_be_landed():
    flight = under_way(APART)
    flight.run(5)
    flight.vehicle_faults[0] = flight.vehicle_faults[1] = lambda velocity: velocity * [-1, -1, 1]
    flight.run(6)
    del flight.vehicle_faults[0]
    for command in (Command.GO, Command.HOLD, Command.GO):
        flight.command(command)
    assert np.abs(travel(flight, 3)[:2]).max() < 0.05
    assert said(flight, "r0: refused go: it does not answer its commands")
    flight.command(Command.GO, [0])
    flight.command(Command.LAND, [1])
    moved = travel(flight, 8)
    assert moved[0, 0] > 8
    assert np.abs(moved[1, :2]).max() < 1.5
    assert flight.controllers[1].mode is Mode.GROUNDED


@pytest.mark.parametrize("lag", [0, 0.75])
@pytest.mark.parametrize("speed", [1, 8])
def test_wind_and_sharp_turns_are_no_fault(lag, speed):
    weather = {"wind": [0.9, -1.2, -0.2], "gust": 0.15, "lag": lag, "max_acceleration": 2}
    flight = under_way(APART, latency=0.1, flight={"speed": speed}, simulation=weather)
    for heading in (0, 180, 90, -90):
        flight.point(towards(heading, 10))
        flight.run(7)
        flight.lose_odometry(0)
        flight.run(2.5)
        flight.odometry_faults.clear()
    assert not said(flight, "does not answer")
    assert not said(flight, "jumped")


def test_two_drones_whose_names_are_swapped_stop_inside_the_room():
    flight = Flight(case("swapped-tracking"))
    flight.run(3)
    assert flight.take_off()
    for one, other in ((0, 1), (1, 0)):
        flight.odometry_faults[one] = lambda sample, k=other: sample._replace(
            position=flight.vehicles.positions[k], velocity=flight.vehicles.velocities[k]
        )
    during = travel(flight, 3)
    flight.odometry_faults.clear()
    assert np.abs(during + travel(flight, 10)).max() < 0.1
    assert said(flight, "r0: stopped: its position jumped by 0.5 m")
    assert said(flight, "r1: stopped: its position jumped by 0.5 m")


def test_a_hold_in_a_fast_climb_adds_only_the_vehicles_own_run_on():
    flight = Flight(make_team(flight={"takeoff_height": 20, "climb_speed": 3}, simulation=CALM))
    flight.command(Command.TAKEOFF)
    flight.run(4)
    height = flight.vehicles.positions[0, 2]
    flight.command(Command.HOLD)
    flight.run(5)
    assert highest(flight, 0, 0) < height + 2


def test_a_drone_that_its_failsafe_has_landed_stays_down():
    flight = under_way(APART, simulation={"land_after": 1})
    flight.pause(0, 7)
    flight.run(7)
    assert not travel(flight, 4)[0].any()
    assert flight.controllers[0].mode is Mode.GROUNDED


def test_a_landing_from_low_and_fast_brakes_first():
    flight = under_way(APART, takeoff=-20, flight={"speed": 4}, simulation=CALM)
    flight.run(6)
    flight.command(Command.LAND)
    assert flight.run(9, until=lambda: flight.vehicles.positions[0, 2] < 0.1)
    assert flight.vehicles.velocities[0, 0] < 0.6


@pytest.mark.parametrize("restarts", [True, False])
def test_a_robot_that_takes_its_vehicle_back_in_wind_soon_holds_it(restarts):
    weather = {**CALM, **HOVERS, "wind": [0.6, 0, 0], "lag": 0.6}
    flight = hovering(APART, latency=0.1, simulation=weather)
    flight.run(8)
    flight.pause(0, 3)
    flight.run(3)
    if restarts:
        flight.start(0)
    since = len(flight.track)
    flight.run(10)
    assert np.ptp(np.array(flight.track)[since:, 0, 0]) < 0.4


@pytest.mark.parametrize(("height", "climb", "floor"), [(1, 2.5, 0.5), (2, 5, 0.5), (0.4, 1, 0.1)])
def test_a_takeoff_whose_height_does_not_show_is_stopped(height, climb, floor):
    settings = {"takeoff_height": height, "climb_speed": climb}
    flight = Flight(make_team(APART, flight=settings, safety={"ceiling": 6, "floor": floor}))
    flight.run(2)
    noise = np.random.default_rng(0)
    flight.odometry_faults[0] = lambda s: s._replace(
        position=s.position * [1, 1, 0] + [0, 0, noise.normal(0, 0.01)],
        velocity=s.velocity * [1, 1, 0],
    )
    flight.command(Command.TAKEOFF)
    flight.run(30)
    assert highest(flight, 0, 0) < 6


def test_a_hold_does_not_climb_back_after_a_short_takeover():
    flight = hovering(APART, flight={"takeoff_height": 4})
    flight.run(2)
    flight.robots[0].hear_vehicle(flight.clock(0), VehicleState.PILOTED, "")
    flight.pilots[0] = np.array([1.0, 0, -1.5])
    flight.run(1.2)
    flight.pilots[0] = np.zeros(3)
    flight.run(0.5)
    del flight.pilots[0]
    flight.robots[0].hear_vehicle(flight.clock(0), VehicleState.FOLLOWING, "")
    since, handed_back = len(flight.track), flight.vehicles.positions[0, 2]
    flight.run(8)
    assert highest(flight, 0, since) - handed_back < 0.3


def test_a_hold_is_where_the_vehicle_has_stood_while_it_heard_no_commands():
    coasts = {"vehicle": {"timeout": 1.0}, "simulation": {"command_timeout": 1.0, **HOVERS, **CALM}}
    flight = under_way(APART, flight={"speed": 0.5}, safety={"margin": 0.5}, **coasts)
    flight.run(6)
    flight.vehicle_faults[0] = lambda velocity: None
    flight.run(1.6)
    flight.command(Command.HOLD)
    flight.run(6)
    flight.vehicle_faults.clear()
    since = len(flight.track)
    flight.run(8)
    assert np.ptp(np.array(flight.track)[since:, 0, 0]) < 0.2
