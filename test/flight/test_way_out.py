"""When a robot that is stuck plans its way, and where that leads."""

import numpy as np
import pytest

from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.envelope import envelope
from qng_ros.flight.peers import Surroundings
from qng_ros.flight.way_out import WayOut, make_way
from support.flights import make_team

GOAL = 6 + 0j


def around(*claims, vehicle=(0, 50, 2), velocity=(0, 0, 0)):
    arrays = np.array([vehicle], float), np.array([velocity], float), np.zeros(1), np.ones(1, bool)
    return Surroundings(*arrays, [(0, claim) for claim in claims])


def wall(south, north):
    return around(AirspaceClaim(3 + 1j * south, 3 + 1j * north, 0.3, 3))


def after(way_out, seconds, surroundings, start=lambda _: 0j, flying=()):
    steps = range(round(10 * seconds))
    return [way_out.way(0.1, start(k / 10), GOAL, surroundings, list(flying)) for k in steps][-1]


@pytest.fixture
def way_out():
    return WayOut(envelope(make_team(safety={"fence": {"north": [-4, 12]}})))


def test_it_plans_only_once_the_robot_has_long_come_no_nearer(way_out):
    assert after(way_out, 8, wall(-1, 5), start=lambda seconds: seconds / 8 + 0j) is None
    way_out.forget()
    assert after(way_out, 3, wall(-1, 5)) is None
    assert after(way_out, 2, wall(-1, 5)).imag < 0


def test_it_takes_the_long_way_when_the_fence_closes_the_short_one(way_out):
    assert after(way_out, 5, wall(-1, 5)).imag < 0
    way = after(way_out, 1.5, wall(-3, 5))
    assert way.imag > 0
    assert 14 < abs(way) < 18


@pytest.mark.parametrize(("speed", "plans"), [(0.1, True), (1, False)])
def test_a_vehicle_is_in_the_way_only_while_it_stands(way_out, speed, plans):
    surroundings = around(vehicle=(3, 0.1, 2), velocity=(0, speed, 0))
    assert any(after(way_out, 0.1, surroundings) for _ in range(50)) == plans


def test_there_is_no_plan_to_a_station_that_is_walled_off(way_out):
    walls = [AirspaceClaim(3 - 9j, 3 + 19j, 0.1, 3), AirspaceClaim(-3 + 0j, -3 + 0j, 0.1, 3)]
    assert not any(way_out.way(0.1, -6 + 0j, GOAL, around(*walls), []) for _ in range(60))


@pytest.mark.parametrize("flying", [[0], []])
def test_only_a_robot_of_the_formation_is_asked_to_make_way_and_not_for_ever(way_out, flying):
    walled_in = around(AirspaceClaim(3 + 1j, 3 + 19j, 0.1, 3), vehicle=(3, -1, 2))
    walled_in.claims.append((0, AirspaceClaim(3 - 3j, 3 - 9j, 0.1, 3)))
    asked = []
    for _ in range(4):
        way = after(way_out, 3.5, walled_in, flying=flying)
        asked.append(way_out.asks)
        assert (way is not None) == way_out.asks
    assert asked == [False, False, bool(flying), False]


@pytest.mark.parametrize(
    ("way", "offset", "bent"),
    [(0j, 1.2, 1.68), (-9 + 0j, 1.2, 1.68), (2j, 2.88, 2j), (2 + 0j, 2, 2), (0j, 4, None)],
)
def test_a_robot_makes_way_by_keeping_well_off_the_one_that_asks(way, offset, bent):
    assert make_way(envelope(make_team()), way, [offset + 0j]) == pytest.approx(bent)
