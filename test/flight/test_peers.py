"""When another robot's claim must be respected, and when it is taken for dead."""

import numpy as np
import pytest

from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.envelope import envelope
from qng_ros.flight.messages import RobotState, VehicleMotion
from qng_ros.flight.odometry import OdometrySample
from qng_ros.flight.peers import Peers
from support.flights import make_team

HERE, STILL = np.array([5.0, 0, 2]), np.zeros(3)
CLAIM = AirspaceClaim(5, 7, 0.4, 2.4)


def heard(acknowledged=9900, relayed_after=None, **motion):
    """Robot 0's view at time 0, just after a state of robot 1."""
    peers = Peers(2, envelope(make_team([(0, 0), (5, 0)])))
    peers.clock.catch_up(0.0, 10_000 + round(1000 * (relayed_after or 0)))
    motion = VehicleMotion(HERE, STILL, CLAIM, **motion)
    own = VehicleMotion(STILL, STILL, AirspaceClaim(0, 0, 0.4, 0.4))
    for stamp in (8900, 9000, 9900):
        peers.hear_state(0.0, RobotState(0, stamp, stamp, own, np.zeros(2), frozenset(), None))
    state = RobotState(1, 10_000, 9500, motion, np.array([acknowledged, 0]), frozenset(), None)
    assert peers.hear_state(0.0, state._replace(relayed=relayed_after is not None))
    assert not peers.hear_state(0.0, state)
    assert not peers.hear_state(0.0, state._replace(stamp=10_010, claimed=9400))
    return peers


def odometry(peers, start, end, position=HERE, rate=10):
    for now in np.arange(start, end, 1 / rate):
        peers.hear_odometry(now, 1, OdometrySample(now, position, STILL))
    return peers.around(end, 0, STILL)


@pytest.mark.parametrize(
    ("how", "now", "tracked", "claims"),
    [
        ({}, 0.4, True, 0),
        ({}, 0.6, False, 1),
        ({"acknowledged": 9000}, 0, True, 0),
        ({"acknowledged": 8900}, 0, True, 1),
        ({"acknowledged": 0}, 0, True, 1),
        ({"relayed_after": 0.6}, 0, False, 1),
        ({"located": False}, 0, False, 1),
        ({"doubted": HERE * 3}, 0, True, 2),
    ],
)
def test_a_claim_counts_unless_its_robot_is_fresh_sound_and_answering(how, now, tracked, claims):
    around = heard(**how).around(now, 0, STILL)
    assert (around.tracked[1], len(around.claims)) == (tracked, claims)


@pytest.mark.parametrize(("how", "claims"), [({}, 0), ({"located": False}, 1)])
def test_a_claim_too_far_off_to_slow_a_robot_is_left_out_unless_it_is_in_doubt(how, claims):
    assert len(heard(**how).around(0.6, 0, -HERE).claims) == claims


def test_a_robot_is_dead_once_its_vehicle_has_long_been_heard_without_it():
    quick, slow = heard(), heard()
    odometry(quick, 0.6, 1.9, rate=50)
    odometry(slow, 0.6, 5, rate=4)
    assert quick.dead == slow.dead == {}
    assert not odometry(quick, 1.9, 2.2).claims
    assert list(quick.dead) == [1]
    [(_, last_seen)] = quick.around(3, 0, STILL).claims
    assert last_seen == pytest.approx((5, 5, 0.2, 2.2))


@pytest.mark.parametrize(("how", "position"), [({}, HERE * 2), ({"located": False}, HERE)])
def test_a_dead_robots_claim_stands_if_its_odometry_is_in_doubt(how, position):
    assert odometry(heard(**how), 0.6, 4, position).claims == [(1, CLAIM)]


@pytest.mark.parametrize(("height", "aloft"), [(2.0, True), (0.5, False), (0.0, False)])
def test_a_dead_robot_counts_as_aloft_until_its_vehicle_is_seen_to_be_down(height, aloft):
    peers = heard()
    own = peers.states[0]
    peers.hear_state(0.0, own._replace(stamp=9910, motion=own.motion._replace(grounded=True)))
    odometry(peers, 2, 5, position=np.array([5.0, 0, height]))
    assert peers.anyone_aloft == aloft


def test_a_dead_robots_vehicle_that_falls_has_not_jumped():
    peers = heard()
    peers.hear_odometry(0.6, 1, OdometrySample(0.6, HERE * [1, 1, 0], np.array([0, 0, -4.0])))
    assert not peers.suspects
    assert peers.position(1)[2] == 0
