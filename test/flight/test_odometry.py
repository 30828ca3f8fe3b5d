"""Odometry that is wrong, late or incomplete."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qng_ros.flight.envelope import envelope
from qng_ros.flight.odometry import OdometrySample, VehicleTrack
from qng_ros.flight.vectors import rotated
from support.flights import make_team

EAST, NORTH, _ = np.eye(3)


def new_track():
    return VehicleTrack(envelope(make_team()))


def feed(track, start, end, position=lambda t: EAST * t, twist=EAST, stamp=lambda t: t + 7):
    for now in np.arange(start, end - 1e-9, 0.05):
        track.hear(now, OdometrySample(stamp(now), position(now), twist))


@pytest.fixture
def track():
    track = new_track()
    feed(track, -1, 1)
    return track


@pytest.mark.parametrize(
    ("wrong", "why"),
    [
        ({"position": lambda t: np.full(3, math.nan)}, "is not a number"),
        ({"twist": np.full(3, math.inf)}, "is not a number"),
        ({"position": lambda t: EAST * 1e200}, "absurd position"),
        ({"twist": EAST * 120}, "absurd speed"),
        ({"position": lambda t: EAST * 50 * (-1) ** round(20 * t)}, "leaps about"),
        ({"position": lambda t: EAST * np.arange(-1, 1, 0.05)[-1]}, "is frozen"),
        ({"stamp": lambda t: 7.9}, "repeats its stamp"),
    ],
)
def test_wrong_odometry_is_dropped_and_so_goes_stale(track, wrong, why):
    feed(track, 1, 1.2, **wrong)
    np.testing.assert_allclose(track.fix(1.2).position, EAST * 1.2)
    feed(track, 1.2, 1.55, **wrong)
    assert track.fix(1.5) is None
    assert why in track.why_stale
    feed(track, 1.55, 1.8)
    np.testing.assert_allclose(track.fix(1.8).position, EAST * 1.8)
    assert not track.jumped


def test_a_frozen_pose_is_noticed_in_flight_though_its_twist_is_zero(track):
    track.in_flight = True
    feed(track, 1, 1.05)
    feed(track, 1.05, 2, position=lambda t: EAST, twist=0 * EAST)
    track.in_flight = False
    feed(track, 2, 3, position=lambda t: EAST, twist=0 * EAST)
    assert track.fix(3) is None


def test_a_vehicle_may_stand_perfectly_still_on_the_ground(track):
    feed(track, 1, 3, position=lambda t: EAST, twist=0 * EAST)
    assert track.fix(3) is not None


def test_two_outliers_cost_two_messages(track):
    feed(track, 1, 1.1, position=lambda t: EAST * (t + 2))
    feed(track, 1.1, 1.8)
    assert track.fix(1.8) is not None
    assert not track.jumped


@pytest.mark.parametrize("metres", [0.3, 4])
def test_a_jump_that_lasts_is_measured(track, metres):
    feed(track, 1, 1.15, position=lambda t: EAST * (t + metres))
    np.testing.assert_allclose(track.fix(1.15), [EAST * (1.15 + metres), EAST], atol=1e-6)
    np.testing.assert_allclose(track.jump, EAST * metres, atol=1e-6)


def test_noise_well_above_the_margin_is_no_jump_once_it_is_known():
    track, rng = new_track(), np.random.default_rng(0)
    feed(track, 0, 3, position=lambda t: EAST * t + rng.normal(0, 0.3, 3))
    before = track.jump
    feed(track, 3, 60, position=lambda t: EAST * t + rng.normal(0, 0.3, 3))
    assert track.jump is before
    assert track.fix(60) is not None


@pytest.mark.parametrize("twist", [0 * EAST, -EAST, np.array([0.0, 1.0, 0.0])])
def test_the_poses_correct_a_twist_that_is_missing_or_in_another_frame(twist):
    track = new_track()
    feed(track, 0, 4, twist=twist)
    np.testing.assert_allclose(track.fix(4).velocity, EAST, atol=0.02)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: 0.0,
        lambda t: t + 1e6,
        lambda t: t + 7 - 3600 * (t > 2),
        lambda t: t + 7 + 9 * (t > 2),
        lambda t: 7 + 0.999 * t,
    ],
)
def test_no_sender_needs_our_clock(track, stamp):
    feed(track, 1, 30, stamp=stamp)
    np.testing.assert_allclose(track.fix(30), [EAST * 30, EAST], atol=2e-3)


def test_a_message_that_was_held_up_is_carried_forward_and_one_that_is_old_is_dropped(track):
    assert track.hear(1.3, OdometrySample(8.0, EAST * 1.0, EAST))
    np.testing.assert_allclose(track.fix(1.3).position, EAST * 1.3, atol=0.01)
    assert not track.hear(1.7, OdometrySample(8.1, EAST * 1.1, EAST))
    assert "comes late" in track.why_stale


def test_without_messages_it_reckons_with_the_commands(track):
    for now in np.arange(0.95, 9, 0.05):
        track.steer(now, 0 * EAST)
    np.testing.assert_allclose(track.reckoned(9), [EAST * (0.95 + 0.75), 0 * EAST], atol=0.01)


def test_a_twist_is_turned_from_the_body_frame():
    rng = np.random.default_rng(0)
    for quaternion, vector in zip(rng.normal(size=(20, 4)), rng.normal(size=(20, 3)), strict=True):
        expected = Rotation.from_quat(quaternion).apply(vector)
        np.testing.assert_allclose(rotated(tuple(quaternion), vector), expected, atol=1e-12)
    np.testing.assert_array_equal(rotated((0, 0, 0, 0), EAST), EAST)


def test_the_way_flown_in_one_stall_excuses_no_jump_in_a_later_gap(track):
    track.steer(1, 3 * EAST)
    track.steer(3, 0 * EAST)
    for now in np.arange(3, 8, 0.05):
        track.steer(now, 0 * EAST)
        if now < 5 or now > 7:
            feed(track, now, now + 0.05, lambda t: EAST * (3.5 + 1.5 * (t > 6)), twist=0 * EAST)
        assert not track.jumped or now > 7
    assert track.jumped


@pytest.mark.parametrize(("way", "twist"), [(2 * EAST, 0 * EAST), (2 * EAST + NORTH, NORTH)])
def test_a_vehicle_that_nobody_steers_may_fly_on_or_turn_in_a_gap(track, way, twist):
    feed(track, 3, 3.5, lambda t: EAST + way + twist * (t - 3), twist)
    assert track.fix(3.5) is not None
    assert not track.jumped
