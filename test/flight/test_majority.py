"""Counting acknowledgements, and the clock that orders states."""

import numpy as np
import pytest

from qng_ros.flight.majority import Acknowledgements, TeamClock
from qng_ros.flight.messages import RobotState


def hear(table, sender, stamp, acknowledged):
    table.hear(RobotState(sender, stamp, stamp, None, np.array(acknowledged), frozenset(), None))


def everyone(count):
    return np.ones(count, dtype=bool)


def test_a_state_is_agreed_once_more_than_half_hold_it():
    table = Acknowledgements(5)
    hear(table, 0, 30, [0] * 5)
    hear(table, 1, 31, [20, 0, 0, 0, 0])
    assert table.agreed(0, everyone(5), {}) == 0
    hear(table, 2, 32, [10, 0, 0, 0, 0])
    assert table.agreed(0, everyone(5), {}) == 10
    assert table.agreed(0, np.array([True, True, True, False, False]), {}) == 20


@pytest.mark.parametrize(("robot", "friend", "agreed"), [(0, 3, 10), (3, 0, 10), (1, 2, 0)])
def test_of_two_halves_the_one_with_the_first_robot_wins(robot, friend, agreed):
    table = Acknowledgements(4)
    hear(table, robot, 10, [0] * 4)
    hear(table, friend, 11, 10 * np.eye(4, dtype=int)[robot])
    assert table.agreed(robot, everyone(4), {}) == agreed


def test_a_vote_counts_only_with_every_state_that_the_voter_holds():
    table = Acknowledgements(3)
    hear(table, 0, 50, [0] * 3)
    hear(table, 1, 11, [10, 0, 5])
    assert table.agreed(0, everyone(3), {}) == 0
    hear(table, 1, 21, [20, 0, 15])
    hear(table, 2, 5, [0] * 3)  # relayed, and so always a step behind
    assert table.agreed(0, everyone(3), {}) == 10
    hear(table, 2, 15, [0] * 3)
    assert table.agreed(0, everyone(3), {}) == 20


def test_a_vote_that_names_a_lost_state_does_not_block_later_ones():
    table = Acknowledgements(3)
    hear(table, 0, 5000, [0] * 3)
    hear(table, 1, 11, [10, 0, 5])
    table.agreed(0, everyone(3), {})
    hear(table, 1, 2000, [1900, 0, 3])
    hear(table, 1, 2100, [2000, 0, 4])
    hear(table, 2, 3, [0] * 3)
    assert table.agreed(0, everyone(3), {}) == 1900


def test_the_clock_catches_up_and_never_runs_backwards():
    clock = TeamClock()
    assert [clock.read(now) for now in (500, 502, 501.9, 502.5, 7, 8)] == [
        1,
        2001,
        2001,
        2501,
        2501,
        3501,
    ]
    clock.catch_up(8, 3000)
    clock.catch_up(8, 4000)
    assert (clock.read(9), clock.leapt) == (5000, 0)
    clock.catch_up(9, 60_000)
    assert (clock.read(10), clock.leapt) == (61_000, 55_000)


def test_the_dead_are_no_votes_but_all_the_living_will_do():
    table = Acknowledgements(5)
    hear(table, 0, 30, [0] * 5)
    hear(table, 1, 31, [20, 0, 0, 0, 0])
    assert table.agreed(0, everyone(5), {2: 99, 3: 99}) == 0
    assert table.agreed(0, everyone(5), {2: 99, 3: 99, 4: 99}) == 20
    assert table.agreed(0, everyone(5), {2: 99, 3: 99, 4: 15}) == 15


def test_a_restarted_robots_acknowledgement_is_no_vote():
    table = Acknowledgements(3)
    hear(table, 0, 30, [0] * 3)
    state = RobotState(1, 31, 31, None, np.array([20, 0, 0]), frozenset(), None, recovering=True)
    table.hear(state)
    assert table.agreed(0, everyone(3), {}) == 0
    table.hear(state._replace(recovering=False))
    assert table.agreed(0, everyone(3), {}) == 20


@pytest.mark.parametrize(("count", "needed"), [(3, 2), (4, 3), (5, 3)])
def test_a_restarted_robot_recovers_by_a_majority_that_it_is_no_part_of(count, needed):
    table = Acknowledgements(count)
    for other in range(1, needed + 1):
        assert not table.recovered(0, 10, everyone(count), ())
        hear(table, other, 20, [0] * count)
        table.agreed(0, everyone(count), {})
    assert table.recovered(0, 10, everyone(count), ())


def test_other_restarted_robots_make_no_majority_to_recover_by():
    table, nothing = Acknowledgements(5), np.zeros(5, dtype=int)
    for other in (1, 2, 3):
        table.hear(
            RobotState(other, 20, 20, None, nothing, frozenset(), None, recovering=other == 1)
        )
    table.agreed(0, everyone(5), {})
    assert not table.recovered(0, 10, everyone(5), ())
    assert table.recovered(0, 10, everyone(5), dead={4})
