"""Stamps, when our own clock misbehaves. test_odometry.py has the sender's."""

import numpy as np
import pytest

from qng_ros.flight.stamps import SenderClock


@pytest.mark.parametrize(
    "ours",
    [
        lambda t: 0.0 if t < 53 else t,  # a simulator's clock has not been heard yet
        lambda t: 55.0 if 55 < t < 56 else t,
        lambda t: t - 0.8 if 55 < t < 58 else t,
    ],
)
def test_our_clocks_lag_does_not_make_later_messages_old_and_a_real_delay_does(ours):
    clock = SenderClock()
    ages = [ours(t) - clock.measured_at(t, ours(t)) for t in np.arange(50, 60, 0.05)]
    assert max(ages) < 0.25
    assert all(t + 2 - clock.measured_at(t, t + 2) > 1.8 for t in np.arange(60, 90, 0.05))


def test_a_stamp_that_repeats_is_no_news_however_often():
    clock = SenderClock()
    assert clock.measured_at(7.0, 50.0) == 50.0
    assert {clock.measured_at(7.0, 50.0 + k / 100) for k in range(1, 9)} == {None}


@pytest.mark.parametrize(("ahead", "step"), [(-1000, 1000), (-3, 9), (0, 2), (70, 9)])
def test_a_clock_that_was_once_set_forward_excuses_no_later_delay(ahead, step):
    clock = SenderClock()
    for t in np.arange(50, 60, 0.05):
        clock.measured_at(t + ahead + step * (t > 59), t)
    assert 62 - clock.measured_at(60 + ahead + step, 62) > 1.8


@pytest.mark.parametrize("ahead", [0, 7])
def test_a_stall_after_which_odometry_comes_before_the_clock_makes_nothing_old(ahead):
    clock = SenderClock()
    for t in np.arange(50, 55, 0.05):
        clock.measured_at(t + ahead, t)
    clock.measured_at(57 + ahead, 55)
    assert max(t - clock.measured_at(t + ahead, t) for t in np.arange(57.05, 60, 0.05)) < 0.25


@pytest.mark.parametrize(
    ("gap", "step", "hidden"), [(3, 0.3, 0.3), (3, 9, 3), (3, -9, 3), (0.5, -9, 0.5)]
)
def test_a_new_clock_hides_no_more_than_its_gap_or_its_step_forward(gap, step, hidden):
    clock, found = SenderClock(), []
    for t in [*np.arange(50, 55.1, 0.5), *np.arange(55 + gap, 60, 0.5)]:
        clock.measured_at(t + step * (t > 55), t)
        found.append(clock.hidden)
    assert max(found) == pytest.approx(hidden)
