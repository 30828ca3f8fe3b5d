"""Whole robots that restart, and have forgotten their team and their votes."""

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.simulation.radio import OPERATOR, links_between
from support.flights import (
    COLUMN,
    HOVERS,
    Flight,
    hovering,
    isolate,
    make_team,
    said,
    towards,
    travel,
    under_way,
)


def test_a_restarted_robot_has_no_vote_until_it_has_learnt_what_it_forgot():
    flight = under_way(COLUMN, flight={"speed": 2})
    isolate(flight, 1)
    flight.run(9)
    isolate(flight, 0)
    flight.run(3)
    flight.start(2)
    flight.radio.cut -= {(1, 2), (2, 1), (OPERATOR, 1)}
    flight.run(4)
    flight.command(Command.GO)
    assert np.abs(travel(flight, 3)).max() < 0.3
    flight.radio.cut.clear()
    flight.run(1)
    isolate(flight, 0)
    flight.run(2)
    flight.command(Command.GO)
    assert travel(flight, 3)[1, 0] > 2


@pytest.mark.parametrize(
    ("command", "spot"),
    [(Command.LAND, (0, 0, 0.4)), (Command.GO, (2, 0, 2)), (Command.TAKEOFF, (0, 0, 1.6))],
)
def test_a_restarted_robot_waits_to_hear_the_vehicles_of_dead_robots(command, spot):
    team = make_team([(0, 0), (0, 9), (6, 9), (6, 0)], flight={"speed": 2, "formation_gain": 0})
    flight = Flight(team, latency=0.03)
    flight.subscribing_time = 0.5
    assert command is Command.TAKEOFF or flight.take_off()
    flight.kill(3)
    for goal in [(6, 0, spot[2])] * 30 + [spot] * 120:
        flight.pilots[3] = np.clip(goal - flight.vehicles.positions[3], -0.7, 0.7)
        flight.run(0.1)
    flight.kill(0)
    flight.run(1)
    flight.start(0)
    flight.point(towards(0))
    for _ in range(50):
        flight.command(command, [0])
        flight.run(0.1)
    flight.run(6)
    assert flight.least_distance() > 1
    assert said(flight, "r0 and r3 stand" if command is Command.TAKEOFF else "keeping clear of r3")
    assert command is not Command.LAND or flight.controllers[0].mode is Mode.GROUNDED


@pytest.mark.parametrize("how", ["together", "in turn", "twice", "on an autopilot"])
def test_robots_that_restart_in_the_air_while_cut_off_make_no_majority(how):
    spots = [(0, 0), (0, 4), (8, 0), (8, 4), (8, -4)]
    flight = hovering(spots, simulation=HOVERS)
    flight.radio.cut |= links_between([0, 1], range(5))  # the operator still reaches them
    flight.run(3)
    for robot, pause in {"in turn": [(0, 0.1), (1, 0)], "twice": [(0, 0), (1, 2), (1, 0)]}.get(
        how, [(0, 0), (1, 0)]
    ):
        flight.start(robot)
        flight.run(pause)
    for state in (VehicleState.UNKNOWN, VehicleState.FOLLOWING) if how == "on an autopilot" else ():
        for robot in (0, 1):
            flight.robots[robot].hear_vehicle(flight.clock(robot), state, "")
            flight.run(0.5)
    flight.run(5)
    flight.point(towards(0))
    flight.command(Command.GO, [0, 1])
    assert np.abs(travel(flight, 4)).max() < 0.5
    flight.radio.cut.clear()
    flight.run(2)
    flight.command(Command.GO)
    assert travel(flight, 4)[:, 0].min() > 2


@pytest.mark.parametrize(("restarted", "absent"), [([0, 1, 2], []), ([0], [2])])
def test_a_robot_that_restarts_in_the_air_flies_on_if_it_hears_all_or_one_that_remembers(
    restarted, absent
):
    flight = Flight(make_team(), absent=absent)
    flight.run(3)
    assert flight.take_off()
    for robot in restarted:
        flight.start(robot)
    flight.run(4)
    flight.point(towards(90))
    flight.command(Command.GO)
    assert travel(flight, 4)[:2, 1].min() > 2


@pytest.mark.parametrize("lands", ["before", "after"])
def test_a_restarted_robot_on_the_ground_remembers_no_team(lands):
    flight = hovering([(0, 0), (0, 6), (8, 0), (8, 6), (8, 12)], simulation=HOVERS)
    if lands == "before":
        flight.command(Command.LAND, [1])
        flight.run(10)
    flight.radio.cut |= links_between([0, 1], range(5))
    flight.start(0)
    flight.start(1)
    flight.run(5)
    if lands == "after":
        flight.command(Command.LAND, [1])
        flight.run(10)
    flight.point(towards(0))
    flight.command(Command.GO, [0])
    flight.run(14)
    assert flight.least_distance() >= 1


def test_a_majority_on_a_rise_takes_off():
    flight = Flight(make_team([(0, 4 * k) for k in range(5)]), absent=[4], ground=0.2)
    flight.run(4)
    flight.kill(3)
    flight.lose_odometry(3)
    flight.run(5)
    assert flight.take_off(12)
