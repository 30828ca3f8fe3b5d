"""Every robot reaches its place: from any order, after a hold, and when it comes late."""

import numpy as np
import pytest

from qng_ros.flight.modes import Command, Mode
from qng_ros.team import load_team
from support.flights import (
    HOVERS,
    Flight,
    case,
    formation_error,
    make_team,
    put_down,
    said,
    towards,
    travel,
    under_way,
)

GRID = [(2 * east, 2 * north) for east in range(3) for north in range(3)]


def set_off(flight, heading=0):
    assert flight.take_off()
    flight.point(towards(heading))
    flight.command(Command.GO)
    return flight


def formed(flight, seconds, within=0.08):
    """Whether it forms in that time, and then stays formed."""
    flight.run(1)
    came = flight.run(seconds - 1, until=lambda: formation_error(flight) < within)
    flight.run(4)
    return came and formation_error(flight) < 2 * within


def landed(flight, seconds):
    return flight.run(seconds, until=lambda: flight.modes == {Mode.GROUNDED})


@pytest.mark.parametrize("vehicle", [{}, {"preset": "ground"}])
def test_the_middle_of_a_tight_grid_gets_back_after_a_hold(vehicle):
    flight = set_off(Flight(case("locked-out", vehicle=vehicle)))
    flight.command(Command.HOLD, [4])
    flight.run(8)
    flight.command(Command.GO, [4])
    assert formed(flight, 30)
    assert flight.least_distance() > 1
    assert travel(flight, 2)[:, 0] == pytest.approx(2, abs=0.2)


def test_the_middle_of_a_tight_grid_gets_there_from_another_place():
    team = case("locked-out")
    flight = set_off(put_down(team, team.positions[[0, 4, 2, 3, 1, 5, 6, 7, 8]]))
    assert formed(flight, 20)
    assert flight.least_distance() > 1
    assert flight.vehicles.positions[:, 1].mean() == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(
    "fence",
    [
        {"east": [-9, 4.5], "north": [-2.5, 9]},
        {"polygon": [[-9, -2.5], [4.5, -2.5], [4.5, 10], [30, 10], [-20, 18], [-9, -22]]},
    ],
)
def test_a_grid_at_the_fence_opens_away_from_it(fence):
    team = case("locked-out", safety={"fence": fence})
    flight = set_off(put_down(team, team.positions[[0, 4, 2, 3, 1, 5, 6, 7, 8]]))
    assert formed(flight, 25)
    track = np.array(flight.track)
    assert track[..., 0].max() < 4.5
    assert track[..., 1].min() > -2.5


def test_the_ends_of_a_long_line_change_places_in_about_the_time_to_fly_there():
    team = make_team([(0, 7 * k) for k in range(6)], "line")
    flight = set_off(put_down(team, team.positions[[5, 1, 2, 3, 4, 0]]))
    assert formed(flight, 35)
    assert flight.vehicles.positions[:, 1].mean() == pytest.approx(17.5, abs=0.5)


def test_a_hold_in_the_middle_of_it_changes_nothing():
    team = make_team(GRID, "grid")
    flight = set_off(put_down(team, team.positions[::-1]))
    flight.run(4)
    flight.command(Command.HOLD)
    flight.run(4)
    assert np.abs(travel(flight, 2)).max() < 0.2
    flight.command(Command.GO)
    assert formed(flight, 30)


@pytest.mark.parametrize("end", [{"distance": 150}, {"distance": None, "duration": 150}])
def test_a_latecomer_lands_on_its_place_and_only_then_says_that_it_is_there(end):
    flight = Flight(case("latecomer", flight={**end, "rate": 5}))
    flight.kill(2)
    flight.run(3)
    set_off(flight).run(120)
    flight.start(2)
    flight.run(4)
    flight.command(Command.TAKEOFF, [2])
    assert flight.run(10, until=lambda: flight.controllers[2].mode is Mode.HOLDING)
    flight.command(Command.GO, [2])
    flight.run(30)
    assert not said(flight, "r2: landing")
    flight.command(Command.HOLD, [2])
    flight.run(3)
    flight.command(Command.GO, [2])
    assert landed(flight, 70)
    shifts = (flight.vehicles.positions - flight.team.positions)[:, :2]
    assert shifts[2] == pytest.approx(shifts[:2].mean(axis=0), abs=0.3)
    assert shifts.mean(axis=0) == pytest.approx([150, 0], abs=0.4)
    assert formation_error(flight) < 0.2
    assert not said(flight, "gets no nearer")


def test_a_robot_whose_place_is_taken_at_the_end_gives_up_and_says_how_far_off_it_is():
    flight = under_way([(0, 0), (6, 0)], flight={"distance": 6}, simulation=HOVERS)
    flight.kill(1)
    assert landed(flight, 40)
    assert said(flight, "its distance of 6 m, but it is 1.")


def test_no_drone_passes_over_a_held_one_by_less_than_the_downwash():
    flight = set_off(Flight(case("downwash", safety={"downwash": 0.6})))
    flight.command(Command.HOLD, [7])
    flight.run(25)
    track, (first, second) = np.array(flight.track), np.triu_indices(9, 1)
    offsets = track[:, first] - track[:, second]
    over = np.linalg.norm(offsets[..., :2], axis=2) < 0.2
    assert np.abs(offsets[..., 2])[over].min(initial=np.inf) >= 0.6
    assert np.delete(track[-1, :, 0], 7).min() > 0.5


def test_a_trapped_drone_goes_over_the_others_by_the_downwash():
    ring = [(1.3 * np.cos(a), 1.3 * np.sin(a)) for a in np.arange(6) * np.pi / 3]
    heights = {}
    for downwash in (0, 2):
        flight = under_way([(0, 0), *ring], safety={"downwash": downwash}, simulation=HOVERS)
        for robot in range(1, 7):
            flight.kill(robot)
        assert flight.run(40, until=lambda f=flight: f.vehicles.positions[0, 0] > 5)
        offsets = np.array(flight.track)[:, :1] - np.array(flight.track)[:, 1:]
        heights[downwash] = offsets[np.linalg.norm(offsets[..., :2], axis=2) < 1, 2].min()
    assert heights[0] < 2 <= heights[2]


def test_the_room_team_forms_from_any_order_inside_its_room():
    team = load_team("room")
    flight = set_off(put_down(team, team.positions[::-1]))
    assert landed(flight, 60)
    track = np.array(flight.track)
    assert np.abs(track[..., :2]).max() < 2
    assert track[..., 2].max() < 2
    assert flight.least_distance() > team.safety.least_distance


def test_a_flight_that_was_cut_short_leaves_no_trace_in_the_next():
    team = make_team()
    flight = set_off(put_down(team, team.positions[::-1]))
    flight.run(0.8)
    flight.command(Command.LAND)
    assert landed(flight, 20)
    flight.vehicles.positions = team.positions[::-1] + np.array([0, 40, 0])
    flight.run(2)
    assert travel(set_off(flight), 10).mean(axis=0) == pytest.approx([9, 0, 0], abs=1.5)


def test_a_robot_that_was_left_holding_does_not_bring_its_progress_into_the_next_flight():
    flight = under_way(flight={"distance": 10})
    flight.run(7)
    flight.command(Command.HOLD, [1])
    assert flight.run(20, until=lambda: flight.modes == {Mode.GROUNDED, Mode.HOLDING})
    flight.run(1)
    before = flight.vehicles.positions.mean(axis=0)
    assert landed(set_off(flight), 30)
    assert flight.vehicles.positions.mean(axis=0)[0] - before[0] == pytest.approx(10, abs=0.7)


def test_a_team_that_holds_while_a_latecomer_takes_off_keeps_its_progress():
    flight = Flight(make_team(flight={"distance": 10}))
    flight.command(Command.TAKEOFF, [0, 1])
    flight.run(6)
    flight.point(towards(0))
    flight.command(Command.GO)
    flight.run(6)
    flight.command(Command.HOLD)
    assert landed(set_off(flight), 30)
    assert flight.vehicles.positions.mean(axis=0)[0] == pytest.approx(10.5, abs=1)


@pytest.mark.parametrize("keep_out", [[], [{"centre": [0, 9], "radius": 0.5}]])
def test_a_formation_closes_again_in_a_field_too_narrow_to_open_in(keep_out):
    ring = [(1.8 * np.cos(a), 1.8 * np.sin(a)) for a in np.arange(8) * np.pi / 4]
    fence = {"polygon": [[-3, -12], [3, -12], [3, 12], [-3, 12]], "keep_out": keep_out}
    team = make_team(ring, safety={"fence": fence, "ceiling": 3})
    flight = set_off(put_down(team, team.positions[[4, 1, 2, 3, 0, 5, 6, 7]]))
    assert formed(flight, 40)
    assert flight.least_distance() > 1


def test_a_robot_finds_the_way_out_of_a_pocket_of_claims_and_a_keep_out():
    pocket = [(3, 0), (2.5, 1.8), (0.7, 2.4), (2.5, -1.8)]
    wall = {"polygon": [[-2, -3.2], [2, -3.2], [2, -2.4], [-2, -2.4]]}
    safety = {"ceiling": 2.6, "fence": {"east": [-12, 12], "keep_out": [wall]}}
    friends = [(10, 4), (10, -4), (10, 8), (10, -8)]
    team = make_team([(10, 0), *friends, *pocket], safety=safety, simulation=HOVERS)
    flight = put_down(team, [(0, 0), *friends, *pocket])
    assert flight.take_off()
    for robot in range(5, 9):
        flight.kill(robot)
        flight.lose_odometry(robot)
    flight.point(towards(0))
    flight.command(Command.GO, range(5))
    assert flight.run(35, until=lambda: flight.vehicles.positions[0, 0] > 7)
    assert flight.least_distance() > 1
