"""Teams so large that robots far apart hear only each other's beacons."""

from collections import Counter

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode
from support.flights import Flight, hovering, make_team, towards, travel, under_way

ROW = [(6 * k, 0) for k in range(8)]
HORSESHOE = [(0, 0), *((-12 + 6 * k, 9) for k in range(9)), (24, 0)]  # its ends are not linked


def listening(flight, robot):
    return flight.robots[robot].traffic.wanted(flight.clock(robot))


def overhear(flight, change=lambda topic, text: [text]):
    """Counts the messages sent, by robot and topic."""
    sent = Counter()
    for key in [(k, topic) for k in flight.robots for topic in ("formation", "beacons")]:
        flight.radio.tamper[key] = lambda text, key=key: sent.update([key]) or change(key[1], text)
    return sent


def with_its_ends_flying_at_each_other(**settings):
    flight = hovering(HORSESHOE, "line", flight={"speed": 3, "formation_gain": 0}, **settings)
    flight.point([towards(0), *[towards(90)] * 9, towards(180)])
    return flight


def test_a_robot_hears_twenty_beacons_a_second_and_every_state_of_its_neighbours():
    flight = under_way([(6 * k, 0) for k in range(11)], "line", heading=90)
    flight.run(5)
    sent = overhear(flight)
    flight.run(4)
    assert listening(flight, 5) == ({5}, {4, 6})
    assert sum(sent[k, "beacons"] for k in range(1, 11)) == pytest.approx(80, abs=5)
    assert sent[4, "beacons"] + sent[4, "formation"] == pytest.approx(40, abs=1)


@pytest.mark.parametrize("subscribing_time", [0, 100])
def test_robots_that_are_not_linked_meet_and_pass(subscribing_time):
    flight = with_its_ends_flying_at_each_other()
    flight.subscribing_time = subscribing_time
    assert 10 not in listening(flight, 0)[1]
    flight.command(Command.GO, [0, 10])
    assert flight.run(6, until=lambda: 10 in listening(flight, 0)[1])
    assert flight.run(20, until=lambda: flight.vehicles.positions[0, 0] > 30)
    assert 1 < flight.least_distance() < 6
    flight.run(4)
    assert 10 not in listening(flight, 0)[1]


@pytest.mark.parametrize("cut", [{(0, 10)}, {(0, 10), (10, 0)}])
def test_they_keep_apart_when_only_the_others_hear_both(cut):
    flight = with_its_ends_flying_at_each_other()
    flight.radio.cut |= cut
    flight.command(Command.GO, [0, 10])
    assert travel(flight, 8)[0, 0] > 6
    assert 1 < flight.least_distance() < 6


@pytest.mark.parametrize("piloted", [False, True])
def test_a_far_vehicle_whose_robot_is_dead_is_avoided(piloted):
    flight = with_its_ends_flying_at_each_other(simulation={"land_after": 600})
    flight.kill(10)
    if piloted:
        flight.pilots[10] = np.array([-1.0, 0, 0])
    flight.command(Command.GO, [0])
    assert flight.run(20, until=lambda: flight.vehicles.positions[0, 0] > 26)
    assert 10 in listening(flight, 0)[0]
    assert 1 < flight.least_distance() < 4


def test_beacons_alone_keep_a_team_flying():
    flight = under_way(ROW, "line", heading=90)
    overhear(flight, lambda topic, text: [text] * (topic == "beacons"))
    assert travel(flight, 8)[:, 1].min() > 6


def test_states_that_bring_no_new_claim_do_not_let_a_robot_fly_on():
    flight = under_way(ROW, "line", heading=90)
    flight.run(3)
    flight.radio.tamper[0, "beacons"] = lambda text: []
    flight.radio.cut |= {(0, k) for k in range(2, 8)} | {(1, k) for k in range(2, 8)}
    flight.run(5)
    moved = travel(flight, 2)[:, 1]
    assert moved[0] < 0.2
    assert moved[2:].min() > 1.5


def test_a_hold_that_one_robot_hears_reaches_the_far_ones_sooner_than_a_beacon_period():
    flight = under_way([(6 * k, 0) for k in range(21)], "line", heading=90)
    flight.run(2)
    flight.radio.cut |= {(-1, k) for k in range(1, 21)}
    flight.command(Command.HOLD)
    assert flight.run(0.6, until=lambda: flight.modes == {Mode.HOLDING})


def test_odometry_of_others_is_listened_to_only_while_their_robots_are_silent():
    flight = Flight(make_team([(0, 0), (3, 0), (9, 0)], safety={"watch_radius": 5}))
    flight.run(3)
    assert listening(flight, 0) == ({0}, {1, 2})
    flight.kill(1)
    flight.kill(2)
    flight.run(1)
    assert listening(flight, 0)[0] == {0, 1}


def test_a_vehicle_that_has_strayed_from_its_claim_is_listened_to_when_it_comes_near():
    flight = hovering(HORSESHOE, "line")
    flight.pilots[10] = np.array([-3.0, 0, 0])  # its robot runs on, and takes this for a fault
    assert flight.run(10, until=lambda: flight.vehicles.positions[10, 0] < 7)
    flight.pilots[10] = np.zeros(3)
    flight.run(1)
    assert flight.controllers[10].trust.fault
    assert 10 in listening(flight, 0)[1]
