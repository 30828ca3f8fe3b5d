"""Whole robots when a position jumps: in flight, on the ground, and in a gap of the odometry."""

import itertools

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode, VehicleState
from support.flights import (
    CALM,
    HOVERS,
    Flight,
    every,
    highest,
    hovering,
    isolate,
    make_team,
    said,
    shifted,
    towards,
    travel,
    under_way,
)

APART = [(0, 0), (0, 8), (0, -8)]


@pytest.mark.parametrize("gap", [0, 4])
@pytest.mark.parametrize("jump", [(12, 0, 0), (0, -0.6, 0), (0, 0, 3)])
def test_a_jump_is_never_a_displacement_to_correct(jump, gap):
    flight = hovering()
    flight.lose_odometry(0)
    flight.run(gap)
    flight.odometry_faults[0] = shifted(jump)
    assert np.abs(travel(flight, 15)[0]).max() < 0.3
    assert said(flight, "r0: stopped: its position jumped")


@pytest.mark.parametrize("alive", [True, False])
def test_the_others_keep_clear_of_both_positions(alive):
    flight = hovering([(6, 0), (0, 0), (0, 5)], simulation={"land_after": 600})
    if not alive:
        flight.kill(0)
    flight.run(4)
    flight.odometry_faults[0] = shifted([0, 5, 0])
    flight.run(3)
    flight.point(towards(0))
    flight.command(Command.GO)
    assert travel(flight, 16)[1:, 0].min() > 14
    assert flight.least_distance() > 1
    assert np.linalg.norm(np.array(flight.track)[:, 2] - [6, 5, 2], axis=1).min() > 1


@pytest.mark.parametrize("seconds", [0.3, 1])
def test_the_others_keep_clear_of_a_drone_whose_position_has_slid_away(seconds):
    flight = hovering([(6, 0), (0, 0), (0, -5)], simulation={"rate": 50})
    flight.run(6)
    began = flight.now
    flight.odometry_faults[0] = lambda sample: shifted(
        [0, 4 * min((flight.now - began) / seconds, 1), 0]
    )(sample)
    flight.run(3)
    flight.point(towards(0))
    flight.command(Command.GO)
    assert travel(flight, 16)[1:, 0].min() > 14
    assert flight.least_distance() > 1


@pytest.mark.parametrize(("stall", "jump"), [(1.5, 4), (3, 4), (12, 0)])
def test_a_jump_while_the_computer_stalls_is_noticed_and_a_failsafes_descent_is_none(stall, jump):
    flight = hovering(APART, flight={"takeoff_height": 5})
    flight.pause(0, stall)
    flight.odometry_faults[0] = shifted([0, -jump, 0])
    assert np.abs(travel(flight, stall + 6)[0, :2]).max() < 0.3
    assert said(flight, "jumped") == bool(jump)


def test_a_jump_while_the_autopilot_is_not_heard_is_noticed():
    flight = hovering(APART)
    flight.lose_odometry(0)
    flight.robots[0].hear_vehicle(flight.clock(0), VehicleState.UNKNOWN, "no heartbeat")
    flight.run(1.5)
    flight.odometry_faults[0] = shifted([0, -4, 0])
    flight.robots[0].hear_vehicle(flight.clock(0), VehicleState.FOLLOWING, "")
    assert np.abs(travel(flight, 6)[0]).max() < 0.3
    assert said(flight, "r0: stopped: its position jumped")


@pytest.mark.parametrize("was_dead", [False, True])
def test_a_restart_does_not_make_the_others_forget_a_jump(was_dead):
    flight = hovering([(6, 0), (0, 0), (0, -5)], simulation=HOVERS)
    if was_dead:
        flight.kill(0)
        flight.run(3)
    flight.odometry_faults[0] = shifted([0, 12, 0])
    flight.run(2)
    flight.start(0)
    flight.run(2)
    flight.point(towards(0))
    flight.command(Command.GO, [1, 2])
    assert travel(flight, 16)[1:, 0].min() > 14
    assert flight.least_distance() > 1


def test_a_stall_in_a_sharp_turn_is_no_jump():
    coasts = {"vehicle": {"timeout": 1.0}, "simulation": {"command_timeout": 1.0, **HOVERS}}
    flight = under_way(APART, flight={"speed": 2}, safety={"max_acceleration": 4}, **coasts)
    flight.run(5)
    flight.point(towards(135))
    flight.run(0.8)
    flight.pause(0, 5)
    flight.run(8)
    assert not said(flight, "jumped")


@pytest.mark.parametrize(
    ("stall", "jump", "noticed"), [(0.8, 1.5, True), (1.5, 2, True), (1.5, 1.5, False)]
)
def test_a_downward_jump_in_a_short_stall_does_not_make_a_hold_climb(stall, jump, noticed):
    flight = hovering(APART, safety={"ceiling": 3})
    flight.run(3)
    flight.pause(0, stall)
    flight.run(0.2)
    flight.odometry_faults[0] = shifted([0, 0, -jump])
    flight.run(12)
    assert highest(flight, 0, 0) < 3
    assert said(flight, "jumped") == noticed  # its failsafe could have made the slower descent


def test_a_jump_on_the_ground_outlasts_a_takeoff_to_the_whole_team():
    flight = Flight(make_team([(0, 0), (0, 4), (0, -8)]))
    flight.command(Command.TAKEOFF, [1, 2])
    flight.run(8)
    flight.odometry_faults[0] = shifted([0, -5.5, 0])
    flight.run(2)
    flight.command(Command.TAKEOFF)
    flight.run(8)
    flight.point(towards(0))
    flight.command(Command.GO)
    flight.run(15)
    assert flight.least_distance() > 1


@pytest.mark.parametrize("gap", ["odometry", "radio"])
def test_a_dead_robots_vehicle_that_jumps_in_a_gap_is_avoided(gap):
    flight = hovering([(6, 0), (0, 0), (0, -5)], simulation=HOVERS)
    flight.kill(0)
    flight.run(4)
    if gap == "odometry":
        flight.lose_odometry(0)
    else:
        flight.radio.cut.add((0, 1))
    flight.run(1.5)
    flight.odometry_faults[0] = shifted([0, 5, 0])
    flight.radio.cut.clear()
    flight.run(1)
    flight.point(towards(0))
    flight.command(Command.GO)
    flight.run(12)
    assert flight.least_distance() > 1


def test_a_grounded_vehicle_that_jumps_in_a_gap_is_not_landed_on():
    flight = Flight(make_team([(4, 0), (0, 0), (0, -5)]))
    flight.command(Command.TAKEOFF, [1, 2])
    flight.run(8)
    flight.lose_odometry(0)
    flight.run(1.5)
    flight.odometry_faults[0] = shifted([0, 5, 0])
    flight.point(towards(0))
    flight.command(Command.GO, [1, 2])
    flight.run(10, until=lambda: flight.vehicles.positions[1, 0] > 3.3)
    flight.command(Command.LAND)
    flight.run(12)
    assert flight.least_distance() > 1


@pytest.mark.parametrize("n", [10, 5])
def test_one_outlier_in_slow_odometry_is_no_jump(n):
    flight = hovering([(0, 0), (0, 6)], safety={"odometry_timeout": 3})
    slow = flight.odometry_faults[0] = every(n)
    flight.run(4)
    once = [np.array([1.0, 0, 0])]

    def spoil(sample):
        sample = slow(sample)
        return sample._replace(position=sample.position + once.pop()) if sample and once else sample

    flight.odometry_faults[0] = spoil
    flight.run(6)
    assert not said(flight, "jumped")


def test_a_vehicle_that_has_jumped_is_followed_when_its_robot_dies_and_a_pilot_moves_it():
    flight = hovering([(6, 3), (0, 0), (0, -5)], simulation=CALM)
    flight.odometry_faults[0] = shifted([0, 12, 0])
    flight.run(2)
    flight.kill(0)
    for velocity, seconds in ([0, -1.0, 0], 3), ([0, 0, 0], 1):
        flight.pilots[0] = np.array(velocity)
        flight.run(seconds)
    flight.point(towards(0))
    flight.command(Command.GO)
    assert travel(flight, 16)[1:, 0].min() > 14
    assert flight.least_distance() > 1


SHAPES = {  # the share of the jump in each message; None is a loss
    "after three lost messages": lambda k: None if k < 3 else 1,
    "spread over three messages": lambda k: min((k + 1) / 3, 1),
    "spread over five messages": lambda k: min((k + 1) / 5, 1),
    "after flickering": lambda k: k > 15 or k % 2 == 0,
    "in odometry at 2.5 Hz": lambda k: None if k % 4 else k > 20,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_jump_need_not_be_clean_to_be_noticed(shape):
    flight, shares = hovering([(0, 0), (0, 1.6), (4, 0)]), map(SHAPES[shape], itertools.count())
    flight.run(3)

    def spoil(sample):
        share = next(shares)
        return None if share is None else shifted([0, -0.9 * share, 0])(sample)

    flight.odometry_faults[0] = spoil
    assert np.abs(travel(flight, 9)[0]).max() < 0.2
    assert flight.controllers[0].trust.fault


@pytest.mark.parametrize(("jump", "mode"), [((0, -4, 0), Mode.HOLDING), ((0, 0, -3), Mode.UNKNOWN)])
def test_a_restarted_robot_learns_of_its_jump_from_the_others(jump, mode):
    flight = hovering([(0, 0), (-4, 0), (-4, 4)], simulation=HOVERS)
    flight.odometry_faults[0] = shifted(jump)
    flight.run(2)
    flight.start(0)
    flight.run(4)
    flight.point(towards(0))
    flight.command(Command.GO)
    moved = travel(flight, 12)
    assert np.abs(moved[0]).max() < 0.3 < 9 < moved[1:, 0].min()
    assert flight.controllers[0].mode is mode
    assert flight.least_distance() > 1
    assert said(flight, "r0: refused go")


@pytest.mark.parametrize("how", ["by name", "by a landing"])
def test_a_robot_that_has_jumped_and_restarted_can_be_trusted_again(how):
    flight = hovering(APART)
    flight.odometry_faults[0] = shifted([0, -2, 0])
    flight.run(2)
    flight.start(0)
    flight.run(4)
    if how == "by a landing":
        flight.command(Command.LAND)
        flight.run(10)
        assert flight.take_off(12)
    flight.point(towards(0))
    flight.command(Command.GO, [0, 1, 2] if how == "by name" else None)
    assert travel(flight, 8)[:, 0].min() > 5
    assert not flight.robots[1].traffic.peers.suspects


@pytest.mark.parametrize("why", ["it is cut off", "another has stalled and sunk"])
def test_a_jump_on_the_ground_is_kept_while_another_may_be_in_the_air(why):
    flight = Flight(make_team([(0, 0), (0, 4), (5, 0)], flight={"distance": 5}))
    flight.run(3)
    if why == "it is cut off":
        isolate(flight, 2)
    flight.command(Command.TAKEOFF, [0])
    flight.run(8)
    flight.odometry_faults[2] = shifted([0, -4, 0])
    flight.run(2)
    flight.radio.cut.clear()
    flight.pause(0, 0 if why == "it is cut off" else 13)
    flight.run(16)
    flight.point(towards(0))
    flight.command(Command.GO, [0])
    assert travel(flight, 15)[0, 0] > 3
    assert flight.least_distance() > 1


def test_nobody_flies_over_a_vehicle_whose_height_jumped_down_as_its_robot_died():
    lane = {"fence": {"north": [-0.8, 0.8]}}
    flight = hovering([(0, 0), (-4, 0), (-8, 0)], simulation=HOVERS, safety=lane)
    flight.kill(0)
    flight.odometry_faults[0] = shifted([0, 0, -3])
    flight.run(3.5)
    flight.point(towards(0))
    flight.command(Command.GO)
    flight.run(18)
    assert flight.least_distance() > 1


def test_a_step_within_a_wide_margin_stops_nobody():
    flight = hovering([(0, 0), (0, 12)], safety={"margin": 2}, flight={"takeoff_height": 5})
    flight.run(5)
    flight.odometry_faults[0] = shifted([1.8, 0, 0])
    flight.run(3)
    assert not flight.controllers[0].trust.fault


def test_a_robot_that_is_switched_off_does_not_accuse_another_for_ever():
    flight = hovering([(0, 0), (0, 5), (5, 0), (5, 5), (10, 0)])
    flight.odometry_faults[0] = shifted([1.5, 0, 0])
    flight.run(2)
    flight.command(Command.LAND)
    flight.run(10)
    flight.kill(2)
    flight.lose_odometry(2)
    flight.run(3)
    flight.start(0)
    flight.run(8)
    assert flight.take_off(12)
