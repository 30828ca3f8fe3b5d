"""Whole robots whose odometry is late, frozen or on another clock."""

import itertools
from collections import deque

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode
from support.flights import (
    CALM,
    HOVERS,
    Flight,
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
    ("messages", "step", "after"), [(9, 0, 0), (12, -500, 0), (12, 500, 0), (12, -2, 9), (12, 9, 1)]
)
def test_neither_a_long_timeout_nor_a_new_clock_lets_it_fly_late(messages, step, after):
    flight = under_way([(0, 0), (-1.5, 0), (0, 1.5)], safety={"odometry_timeout": 1})
    flight.run(4)
    late, steps = held_up(messages), itertools.chain([0] * after, itertools.repeat(step))
    flight.odometry_faults[1] = lambda each: late(each._replace(stamp=each.stamp + next(steps)))
    assert travel(flight, 4)[1, 0] < 2
    for command in (Command.HOLD, Command.GO):
        flight.command(command)
        flight.run(5)
    assert said(flight, "may be late" if step else "comes late")
    assert flight.least_distance() > 1


@pytest.mark.parametrize("step", [-500, 500])
@pytest.mark.parametrize("when", ["on the ground", "with no gap", "trusted by name"])
def test_a_vehicle_flies_on_with_a_new_clock(when, step):
    flight = Flight(make_team(APART)) if when == "on the ground" else hovering(APART)
    flight.lose_odometry(0)
    flight.run(0 if when == "with no gap" else 2)
    flight.odometry_faults[0] = lambda sample: sample._replace(stamp=sample.stamp + step)
    flight.run(1)
    if when == "on the ground":
        assert flight.take_off()
    flight.point(towards(0))
    flight.command(Command.GO, [0, 1, 2] if when == "trusted by name" else None)
    assert travel(flight, 6)[0, 0] > 4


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


@pytest.mark.parametrize("thaws", [False, True])
def test_odometry_that_freezes_as_it_lifts_off_does_not_put_it_on_the_ground(thaws):
    vehicle = {"lag": 0.3, "max_acceleration": 1}
    settings = {"rate": 5, "takeoff_height": 3, "descent_speed": 1.5}
    team = make_team(APART, flight=settings, safety=vehicle, simulation={**vehicle, **HOVERS})
    flight = Flight(team, latency=0.1)
    flight.run(3)
    flight.command(Command.TAKEOFF)
    flight.run(0.2)
    flight.odometry_faults[0] = frozen(True)
    flight.run(3)
    if thaws:
        flight.odometry_faults.clear()
    flight.run(2)
    flight.command(Command.LAND)
    if flight.run(15, until=lambda: flight.controllers[0].mode is Mode.GROUNDED):
        assert flight.vehicles.positions[0, 2] == 0
    assert flight.controllers[0].mode is (Mode.GROUNDED if thaws else Mode.LANDING)


def test_odometry_in_whole_centimetres_is_not_frozen():
    flight = Flight(make_team(simulation={**CALM, "gust": 0.01}))
    flight.odometry_faults[0] = lambda sample: sample._replace(
        position=sample.position.round(2), velocity=sample.velocity.round(2)
    )
    assert flight.take_off()
    flight.run(15)
    assert not said(flight, "stopped")


def test_a_long_timeout_does_not_fly_a_drone_blind():
    flight = under_way(APART, safety={"odometry_timeout": 10})
    flight.run(3)
    flight.lose_odometry(0)
    assert travel(flight, 8)[0, 0] < 2
