"""Whole robots when their odometry or their vehicle goes wrong."""

from collections import deque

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
    every,
    highest,
    hovering,
    make_team,
    said,
    shifted,
    towards,
    travel,
    under_way,
)

APART = [(0, 0), (0, 8), (0, -8)]
EAST = np.array([1.0, 0, 0])


def frozen(restamped):
    first = {}

    def fault(sample):
        kept = first.setdefault("sample", sample)
        return kept._replace(stamp=sample.stamp) if restamped else kept

    return fault


def held_up(messages):
    queue = deque()
    return lambda sample: (
        queue.append(sample) or (queue.popleft() if len(queue) > messages else None)
    )


def when_said(flight, text):
    return next(line.time for line in flight.log if text in line.text)


@pytest.mark.parametrize(
    "fault", [frozen(False), frozen(True), held_up(30)], ids=["repeated", "restamped", "old"]
)
def test_odometry_that_is_no_news_stops_the_drone(fault):
    flight = under_way(APART, safety={"fence": {"east": [-9, 9]}})
    flight.run(3)
    flight.odometry_faults[0] = fault
    assert travel(flight, 20)[0, 0] < 1.5
    assert said(flight, "r0: stopped: its odometry")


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


@pytest.mark.parametrize(
    ("fault", "noise", "why"),
    [
        (frozen(True), {}, "its odometry is frozen"),
        (frozen(True), CALM, "its odometry is frozen"),
        (
            lambda s: s._replace(position=s.position * [1, 1, 0], velocity=0 * EAST),
            {},
            "does not answer",
        ),
    ],
)
def test_a_takeoff_that_its_odometry_does_not_show_is_stopped(fault, noise, why):
    flight = Flight(make_team(APART, simulation=noise))
    flight.odometry_faults[0] = fault
    flight.run(2)
    flight.command(Command.TAKEOFF)
    flight.run(10)
    assert highest(flight, 0, 0) < 3
    assert said(flight, why)


def test_a_ground_robot_whose_odometry_does_not_move_is_stopped():
    flight = hovering(APART, vehicle={"preset": "ground"}, simulation=CALM)
    flight.odometry_faults[0] = frozen(True)
    flight.point(towards(0))
    flight.command(Command.GO)
    assert travel(flight, 10)[0, 0] < 5
    assert said(flight, "r0: stopped: it does not answer")


def test_a_pose_that_freezes_in_a_landing_is_noticed():
    flight = hovering(flight={"takeoff_height": 5})
    flight.command(Command.LAND)
    flight.run(1)
    freeze = frozen(True)
    flight.odometry_faults[0] = lambda sample: freeze(sample)._replace(velocity=0 * EAST)
    flight.run(1)
    assert said(flight, "r0: landing blind: its odometry is frozen")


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


def test_odometry_in_whole_centimetres_is_not_frozen():
    flight = Flight(make_team(simulation={**CALM, "gust": 0.01}))
    flight.odometry_faults[0] = lambda sample: sample._replace(
        position=sample.position.round(2), velocity=sample.velocity.round(2)
    )
    assert flight.take_off()
    flight.run(15)
    assert not said(flight, "stopped")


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


def test_a_restart_does_not_make_the_others_forget_a_jump():
    flight = hovering([(6, 0), (0, 0), (0, -5)])
    flight.odometry_faults[0] = shifted([0, 12, 0])
    flight.run(2)
    flight.start(0)
    flight.run(2)
    flight.point(towards(0))
    flight.command(Command.GO, [1, 2])
    assert travel(flight, 16)[1:, 0].min() > 14
    assert flight.least_distance() > 1


def test_a_long_timeout_does_not_fly_a_drone_blind():
    flight = under_way(APART, safety={"odometry_timeout": 10})
    flight.run(3)
    flight.lose_odometry(0)
    assert travel(flight, 8)[0, 0] < 2


def test_a_stall_in_a_sharp_turn_is_no_jump():
    coasts = {"vehicle": {"timeout": 1.0}, "simulation": {"command_timeout": 1.0, **HOVERS}}
    flight = under_way(APART, flight={"speed": 2}, safety={"max_acceleration": 4}, **coasts)
    flight.run(5)
    flight.point(towards(135))
    flight.run(0.8)
    flight.pause(0, 5)
    flight.run(8)
    assert not said(flight, "jumped")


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


def test_the_others_remember_a_jump_that_came_while_the_robot_was_dead():
    flight = hovering([(6, 0), (0, 0), (0, -5)], simulation=HOVERS)
    flight.kill(0)
    flight.run(3)
    flight.odometry_faults[0] = shifted([0, 12, 0])
    flight.run(1)
    flight.start(0)
    flight.run(2)
    flight.point(towards(0))
    flight.command(Command.GO, [1, 2])
    assert travel(flight, 16)[1:, 0].min() > 14
    assert flight.least_distance() > 1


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


@pytest.mark.parametrize(("stall", "jump"), [(0.8, 1.5), (1.5, 2)])
def test_a_downward_jump_in_a_short_stall_does_not_make_a_hold_climb(stall, jump):
    flight = hovering(APART, safety={"ceiling": 3})
    flight.run(3)
    flight.pause(0, stall)
    flight.run(0.2)
    flight.odometry_faults[0] = shifted([0, 0, -jump])
    flight.run(12)
    assert highest(flight, 0, 0) < 3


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
