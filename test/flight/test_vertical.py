"""Take-off checks, touchdown and holds near the ground, in whole teams."""

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.flight.vertical import Touchdown
from support.flights import (
    CALM,
    HOVERS,
    Flight,
    case,
    every,
    highest,
    hovering,
    make_team,
    said,
    shifted,
    travel,
    under_way,
)

EAST = np.array([1.0, 0, 0])


def test_a_drone_that_is_carried_elsewhere_on_the_ground_takes_off_there():
    flight = Flight(make_team())
    flight.vehicles.positions = flight.vehicles.positions + np.outer([5, 0, 0], EAST)
    flight.run(3)
    assert flight.take_off()
    assert flight.vehicles.positions[0] == pytest.approx([7, 0, 2], abs=0.2)


@pytest.mark.parametrize("dead", [False, True])
def test_drones_that_stand_too_close_do_not_take_off(dead):
    flight = Flight(make_team([(0, 0), (3, 0), (9, 0)]))
    flight.vehicles.positions = np.array([[0, 0, 0], [0.4, 0, 0], [9, 0, 0]])
    if dead:
        flight.kill(1)
    flight.run(4)
    flight.command(Command.TAKEOFF)
    assert not travel(flight, 3)[:2].any()
    assert said(flight, "r0: refused takeoff: r0 and r1 stand 0.4")


def test_drones_that_all_report_zero_do_not_take_off():
    flight = Flight(case("same-origin"))
    for index, place in enumerate(flight.team.positions):
        flight.odometry_faults[index] = shifted(-place)
        flight.start(index)
    for _ in range(40):
        flight.command(Command.TAKEOFF)
        assert not travel(flight, 0.1).any()
    assert said(flight, "r4: refused takeoff: r4 and r")


@pytest.mark.parametrize(
    ("frame", "offset", "flies"),
    [
        ("r0/odom", 0, True),
        ("", 0, True),
        ("map", 4, True),
        ("/map", 4, True),
        ("r0/odom", 4, False),
        ("map_ned", 0, False),
    ],
)
def test_only_plainly_unlike_frames_bar_a_takeoff(frame, offset, flies):
    flight = Flight(make_team())
    flight.odometry_faults[0] = lambda sample: shifted(EAST * offset)(sample)._replace(frame=frame)
    flight.run(4)
    flight.command(Command.TAKEOFF)
    assert (travel(flight, 3)[:, 2] > 1).tolist() == [flies] * 3
    assert flies or said(flight, f"r1: refused takeoff: r0's odometry is in the frame {frame!r}")


def test_a_descent_that_stalls_in_the_air_is_no_touchdown():
    flight = hovering(flight={"takeoff_height": 10})
    flight.vehicle_faults[0] = lambda velocity: velocity * [1, 1, 0]
    flight.command(Command.LAND)
    flight.run(20)
    assert flight.controllers[0].mode is Mode.LANDING
    assert said(flight, "r0: its descent has stalled")
    flight.vehicle_faults.clear()
    assert flight.run(25, until=lambda: flight.modes == {Mode.GROUNDED})
    assert not flight.vehicles.positions[:, 2].any()


@pytest.mark.parametrize(("rise", "keys"), [(0.8, {}), (-1.5, {}), (2.5, {"ground_tolerance": 3})])
def test_a_landing_ends_on_uneven_ground(rise, keys):
    flight = under_way(flight={"takeoff_height": 6, **keys})
    flight.vehicles.ground[0] = rise
    flight.command(Command.LAND)
    assert flight.run(25, until=lambda: flight.modes == {Mode.GROUNDED})
    assert flight.vehicles.positions[0, 2] == rise


def test_a_robot_restarted_below_the_floor_does_not_know_and_a_land_finds_out():
    flight = hovering(flight={"takeoff_height": 5}, safety={"floor": 3})
    flight.command(Command.LAND, [0])
    flight.run(20, until=lambda: flight.vehicles.positions[0, 2] < 2.8)
    flight.start(0)
    flight.run(3)
    assert flight.controllers[0].mode is Mode.UNKNOWN
    assert flight.robots[0].fly(flight.clock(0)).cmd_vel is None
    flight.command(Command.LAND, [0])
    assert flight.run(10, until=lambda: flight.controllers[0].mode is Mode.GROUNDED)
    assert flight.vehicles.positions[0, 2] == 0


def test_a_robot_without_odometry_or_with_an_unheard_autopilot_does_not_know():
    flight = Flight(make_team())
    flight.lose_odometry(0)
    flight.start(0)
    flight.robots[1].hear_vehicle(flight.clock(1), VehicleState.UNKNOWN, "no heartbeat")
    flight.robots[2].hear_vehicle(flight.clock(2), VehicleState.READY, "")
    flight.run(1)
    assert [each.mode for each in flight.controllers.values()] == [
        Mode.UNKNOWN,
        Mode.UNKNOWN,
        Mode.GROUNDED,
    ]
    flight.command(Command.TAKEOFF, [1])
    assert said(flight, "r1: refused takeoff: its vehicle is not ready: no heartbeat")
    flight.lose_odometry(2)  # its bridge has gone silent
    flight.run(3)
    assert flight.modes == {Mode.UNKNOWN}


@pytest.mark.parametrize("height", [2.0, 0.6])
def test_a_hold_in_a_landing_does_not_climb_to_the_floor(height):
    flight = hovering(flight={"takeoff_height": 5}, safety={"floor": 3}, simulation=CALM)
    flight.command(Command.LAND)
    flight.run(20, until=lambda: flight.vehicles.positions[0, 2] < height)
    flight.command(Command.HOLD)
    flight.run(2)
    start, lowest = len(flight.track), flight.vehicles.positions[0, 2]
    flight.run(8)
    assert highest(flight, 0, start) < lowest + 0.1


@pytest.mark.parametrize("after", [0, 0.2, 1.5])
def test_a_hold_calls_a_takeoff_off(after):
    flight = Flight(make_team(flight={"takeoff_height": 5}, safety={"floor": 3}, simulation=CALM))
    flight.run(3)
    flight.command(Command.TAKEOFF)
    flight.run(after)
    flight.command(Command.HOLD)
    flight.run(8)
    assert highest(flight, 0, 0) < after + 0.1
    assert flight.modes == {Mode.HOLDING if after > 1 else Mode.GROUNDED}


def test_a_drone_that_stands_on_a_roof_learns_no_wind_from_not_moving():
    flight = hovering(flight={"takeoff_height": 4}, simulation=CALM)
    flight.vehicles.ground[0] = 3.5
    flight.command(Command.LAND, [0])
    flight.run(3)
    flight.controllers[0].guidance.reference = np.array([6.0, 0, 3.5])  # as when it gives way
    assert not travel(flight, 6)[0].any()
    flight.vehicles.ground[0] = 0
    start = len(flight.track)
    flight.run(1)
    assert flight.vehicles.velocities[0, 0] < 1.05  # the most that it corrects by
    assert np.array(flight.track[start:])[:, 0, 0].max() < 6


def test_a_land_brings_down_a_drone_whose_robot_restarted_just_above_the_ground():
    flight = hovering(simulation={**CALM, "land_after": 600})
    flight.kill(0)
    flight.run(3)
    flight.vehicles.positions = flight.vehicles.positions * [1, 1, 0] + [0, 0, 0.1]
    flight.start(0)
    flight.run(2)
    flight.command(Command.LAND, [0])
    assert flight.run(5, until=lambda: flight.vehicles.positions[0, 2] == 0)
    assert flight.run(2, until=lambda: flight.controllers[0].mode is Mode.GROUNDED)
    flight.command(Command.LAND, [0])
    assert flight.controllers[0].mode is Mode.GROUNDED


def test_noise_does_not_put_a_stall_just_above_the_tolerance_on_the_ground():
    touchdown, noise = Touchdown(1.2, tolerance=1.0), np.random.default_rng(0).normal(0, 0.01, 600)
    assert not any(
        touchdown.check(k / 10, k / 10, 1.01 + each, True) for k, each in enumerate(noise)
    )
    assert touchdown.stalled


def test_a_restarted_robot_whose_first_odometry_is_zero_does_not_stay_grounded():
    flight = hovering(simulation=HOVERS)
    flight.odometry_faults[0] = lambda sample: sample._replace(position=sample.position * [1, 1, 0])
    flight.start(0)
    flight.run(0.3)
    flight.odometry_faults.clear()
    flight.run(3)
    assert flight.controllers[0].mode is Mode.UNKNOWN
    flight.command(Command.LAND, [0])
    assert flight.run(12, until=lambda: flight.controllers[0].mode is Mode.GROUNDED)
    flight.run(1)
    assert flight.controllers[0].mode is Mode.GROUNDED
    assert flight.vehicles.positions[0, 2] == 0


@pytest.mark.parametrize("obeys", [True, False])
def test_a_blind_landing_is_commanded_unless_the_vehicle_has_answered_wrongly(obeys):
    flight = under_way([(0, 0), (0, 8), (0, -8)], simulation=HOVERS)
    flight.run(4)
    if obeys:
        flight.odometry_faults[0] = shifted([0, 3, 0])
    else:
        flight.vehicle_faults[0] = lambda velocity: -velocity
    flight.run(4)
    flight.lose_odometry(0)
    flight.run(1)
    flight.command(Command.LAND)
    assert travel(flight, 8)[0, 2] == pytest.approx(-2 * obeys, abs=0.5)


@pytest.mark.parametrize(("height", "patience"), [(0.1, 0.5), (0.6, 3.0)])
def test_a_touchdown_takes_longer_to_believe_away_from_the_takeoff_height(height, patience):
    touchdown = Touchdown(0.7, tolerance=1.0)
    assert next(k / 4 for k in range(40) if touchdown.check(k / 4, k / 4, height, True)) == patience


@pytest.mark.parametrize("ground", [0, -1.5])
def test_a_landing_ends_on_the_ground_with_odometry_once_a_second(ground):
    flight = Flight(make_team([(0, 0), (0, 6)], safety={"odometry_timeout": 3}))
    flight.odometry_faults.update({0: every(10), 1: every(10)})
    flight.run(6)
    assert flight.take_off(15)
    flight.vehicles.ground[:] = ground
    flight.command(Command.LAND)
    assert flight.run(20, until=lambda: flight.controllers[0].mode is Mode.GROUNDED)
    assert flight.vehicles.positions[0, 2] == ground


@pytest.mark.parametrize("how", ["on a rise", "after a death aloft"])
def test_a_move_on_the_ground_is_accepted_once_all_are_down(how):
    if how == "on a rise":
        flight = Flight(make_team(), ground=0.2)
    else:
        flight = hovering()
        flight.kill(2)
        flight.run(20)
        flight.command(Command.LAND)
        flight.run(12)
        assert flight.vehicles.positions[:, 2].max() == 0
    flight.lose_odometry(0)
    flight.run(5)
    flight.vehicles.positions[0, 0] += 2
    flight.odometry_faults.clear()
    flight.run(4)
    assert flight.take_off(12)


def test_noise_does_not_hide_a_slow_touchdown_on_lower_ground():
    flight = hovering(
        simulation={"position_noise": 0.03}, flight={"descent_speed": 0.3, "rate": 20}
    )
    flight.vehicles.ground[:] = -0.2
    flight.command(Command.LAND)
    assert flight.run(15, until=lambda: flight.modes == {Mode.GROUNDED})
    assert flight.vehicles.positions[:, 2].max() == -0.2


def test_level_noise_does_not_make_a_stall_of_a_landing_on_a_rise():
    square, rng = [(0, 0), (0, 8), (8, 0), (8, 8)], np.random.default_rng(0)
    flight = Flight(make_team(square, safety={"margin": 0.5}, flight={"descent_speed": 0.5}))
    for k in range(4):
        flight.odometry_faults[k] = lambda sample: shifted([*rng.normal(0, 0.15, 2), 0])(sample)
    flight.run(6)
    assert flight.take_off(15)
    flight.vehicles.ground[:] = 0.85
    flight.command(Command.LAND)
    assert flight.run(20, until=lambda: flight.modes == {Mode.GROUNDED})


@pytest.mark.parametrize("command", [Command.LAND, Command.HOLD])
def test_a_mirrored_height_is_noticed_though_the_climb_is_slower_than_a_gust(command):
    slow = {"flight": {"speed": 0.5}, "safety": {"max_speed": 1.2, "margin": 0.5, "ceiling": 8}}
    flight = hovering([(0, 0), (0, 6)], simulation={"wind": [0, 0, 0.1]}, **slow)
    flight.run(3)
    flight.vehicle_faults[0] = lambda velocity: velocity * [1, 1, -1]
    for _ in range(30):  # as `qng` repeats it
        flight.command(command)
        flight.run(1)
    assert highest(flight, 0, 0) < 8
    assert flight.controllers[0].trust.fault


def test_a_hold_in_a_fast_climb_is_no_fault():
    heavy = {"safety": {"max_acceleration": 1}, "simulation": {"lag": 0.75, "max_acceleration": 1}}
    flight = under_way([(0, 0), (0, 6)], takeoff=80, flight={"speed": 3}, **heavy)
    flight.run(8)
    flight.command(Command.HOLD)
    flight.run(8)
    assert not flight.controllers[0].trust.fault
