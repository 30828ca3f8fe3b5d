"""With `flight.places: nearest` the robots share out the places."""

import numpy as np
import pytest

from qng_ros.errors import QngError
from qng_ros.flight.envelope import envelope
from qng_ros.flight.modes import Command, Mode
from qng_ros.flight.places import assignment
from qng_ros.record.measures import measure
from qng_ros.record.reading import read_run
from qng_ros.vehicles.topics.interface import interface_of
from support.flights import Flight, make_team, put_down, towards
from support.runs import overheard

LINE = [(0, 0), (0, 3), (0, 6), (0, 9)]
STREWN = [(11, 28), (14, 19), (9, 24), (12, 15)]


def team(spots=LINE, **more):
    return make_team(spots, "ring", flight={"places": "nearest", "distance": 10}, **more)


def taken(flight):
    return [each.station.places.taken for _, each in sorted(flight.controllers.items())]


def fly(flight):
    assert flight.take_off()
    flight.point(towards(0))
    for _ in range(8):
        flight.command(Command.GO)
    places = taken(flight)
    assert flight.run(40, until=lambda: flight.modes == {Mode.GROUNDED})
    shifts = flight.vehicles.positions[list(flight.robots)] - flight.team.positions[places]
    assert np.ptp(shifts, axis=0).max() < envelope(flight.team).off_station
    return places, shifts.mean(axis=0)


def test_drones_put_down_anywhere_take_the_nearest_places_and_fly_on_from_there_next_time():
    flight = put_down(team(), STREWN)
    places, shift = fly(flight)
    assert places == [3, 1, 2, 0]
    assert shift[:2] == pytest.approx([21.5, 17], abs=0.6)
    assert taken(flight) == [None] * 4
    again, farther = fly(flight)
    assert again == places
    assert farther - shift == pytest.approx([10, 0, 0], abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_a_tie_on_a_lossy_radio_still_gives_each_a_place_of_its_own(seed):
    across = [(-4.5, 0), (-1.5, 0), (1.5, 0), (4.5, 0)]
    flight = put_down(team(simulation={"position_noise": 0.02, "seed": seed}), across, 0.08)
    flight.radio.loss = 0.3
    for _ in range(3):
        flight.command(Command.TAKEOFF)
    assert sorted(fly(flight)[0]) == [0, 1, 2, 3]


def test_a_robot_that_restarts_in_flight_takes_the_place_that_is_free():
    flight = put_down(team(), STREWN)
    assert flight.take_off()
    before = taken(flight)
    flight.start(1)
    flight.run(3)
    assert taken(flight) == before


def test_drones_and_ground_robots_keep_to_their_own_kind_of_place():
    flight = put_down(team(each={0: {"vehicle": {"preset": "ground"}}}), LINE[::-1])
    assert flight.take_off()
    assert taken(flight) == [0, 3, 2, 1]


def test_the_record_measures_each_robot_from_the_place_that_it_took(tmp_path):
    flight = Flight(team(), plays=True, spots=LINE[::-1])
    script = overheard(flight)
    assert flight.take_off()
    flight.command(Command.GO)
    flight.run(6)
    assert measure(read_run(script.write(tmp_path / "run.jsonl"))).formation.rms < 0.1


def test_settings_that_tie_a_robot_to_its_own_place_are_refused():
    with pytest.raises(QngError, match="any robot may be near any other"):
        team(safety={"watch_radius": 5})
    with pytest.raises(QngError, match="only by formation_gain"):
        make_team(flight={"places": "nearest", "formation_gain": 0})
    with pytest.raises(QngError, match="r1's odometry counts from its place"):
        interface_of(team(vehicle={"preset": "mavros"}), "r1")
    assert interface_of(team(vehicle={"preset": "mavros", "odometry_origin": "team"}), "r1")


def test_the_assignment_does_not_depend_on_where_the_team_stands():
    random = np.random.default_rng(0)
    positions, places = random.normal(size=(2, 9, 3))
    assert (assignment(positions + 50, places) == assignment(positions, places)).all()
