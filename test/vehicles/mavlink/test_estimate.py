"""Glitches, jumps and stale positions; and the evidence that a drone is on the ground."""

import numpy as np
import pytest

pytest.importorskip("pymavlink", reason="the mavlink extra is not installed")

from qng_ros.flight.modes import Command, Mode, VehicleState
from qng_ros.vehicles.mavlink.bridge import Bridge
from support.drone_rig import Rig
from support.simulated_autopilots import LAND, ArduCopter, Px4


@pytest.fixture(params=[ArduCopter, Px4])
def kind(request):
    return request.param


def holding(kind):
    rig = Rig(kind).fly(velocity=(0, 0, 0))
    rig.mode = Mode.HOLDING
    return rig


def moved(rig, seconds, **saying):
    """How far it truly goes over the ground."""
    start = rig.drone.enu
    return np.linalg.norm((rig.run(seconds, **saying).drone.enu - start)[:2])


def test_a_jump_moves_nothing_until_the_operator_names_the_drone(kind):
    rig = holding(kind)
    rig.drone.jump(east=12)
    rig.step()
    rig.velocity = (-2, 0, 0)  # a robot node that has not noticed
    assert moved(rig, 6) < 0.02
    assert rig.reason == "stopped because its position jumped 12.0 m"
    assert rig.motions[-1].position[0] == pytest.approx(16, abs=0.05)
    assert moved(rig, 1, saying=Command.GO) < 0.02
    assert moved(rig, 1, saying=Command.HOLD, by_name=True) < 0.02
    assert moved(rig, 1, saying=Command.GO, by_name=True) > 0.5


def test_a_glitch_stops_it_and_its_odometry_for_as_long_as_it_lasts(kind):
    rig = Rig(kind).fly()
    rig.drone.glitching = True
    rig.run(1.6).motions.clear()
    assert rig.run(6).reason == "stopped because its autopilot reports a position glitch"
    assert (rig.motions, rig.drone.setpoints()[-1]) == ([], (0, 0, 0))
    rig.drone.glitching = False
    assert (rig.run(1.6).state, rig.reason) == (VehicleState.FOLLOWING, "")


def test_one_sample_that_px4_rejects_is_no_glitch():
    rig = holding(Px4)
    rig.drone.glitching = True
    reasons = {rig.run(0.05).reason for _ in range(10)}
    rig.drone.glitching = False
    assert reasons | {rig.run(0.05).reason for _ in range(20)} == {""}


def test_px4_keeps_its_place_while_it_rejects_its_gps():
    rig = holding(Px4)
    rig.drone.glitching = True
    rig.run(1.6).drone.wind = np.array([0.0, 0.6, 0.0])  # as an error in its velocity would
    assert moved(rig, 14) < 0.3


@pytest.mark.parametrize("reset", ["none", "of its position, earlier", "of its heading"])
def test_px4_is_not_dragged_along_once_it_accepts_a_glitch(reset):
    rig = holding(Px4)
    if "position" in reset:
        rig.drone.jump(east=3)
    rig.run(1).drone.glitching = True
    rig.run(1.6).drone.glitching = False
    if "heading" in reset:
        rig.drone.jump()
    start = rig.run(0.5).drone.enu  # until its next report
    for _ in range(10):
        rig.drone.error[1] += 0.15
        rig.step()
    assert rig.run(2).reason == "stopped because its position jumped 1.5 m"
    assert rig.drone.enu == pytest.approx(start, abs=0.05)


def test_px4_returns_to_its_place_after_the_reset_that_ends_a_glitch():
    rig = holding(Px4)
    rig.drone.glitching = True
    start = rig.run(3).drone.enu
    rig.drone.wind = np.array([0.0, 2.0, 0.0])
    assert moved(rig, 2) > 0.8
    rig.drone.jump(east=-12)
    rig.drone.glitching = False
    assert rig.run(25).drone.enu == pytest.approx(start, abs=0.1)


def test_an_estimate_that_slides_over_to_a_glitch_has_jumped():
    rig = holding(ArduCopter)
    rig.drone.glitching = True
    start = rig.run(1.6).drone.enu
    for _ in range(60):
        rig.drone.error[1] += 0.05
        rig.step()
    rig.drone.glitching = False
    assert rig.run(2).reason == "stopped because its position jumped 3.0 m"
    assert rig.drone.enu == pytest.approx(start, abs=0.05)


@pytest.mark.parametrize(("metres", "stopped"), [(0.0, False), (0.15, False), (0.25, True)])
def test_px4s_counter_shows_a_reset_too_small_to_see_in_its_positions(metres, stopped):
    rig = Rig(Px4, more="safety: {margin: 0.1}").fly(velocity=(3, 0, 0))
    rig.drone.jump(north=metres)
    assert ("jumped" in rig.run(0.2).reason) == stopped


def test_a_change_of_speed_in_a_gap_of_the_telemetry_is_no_jump():
    rig = Rig(ArduCopter, more="safety: {margin: 0.1}").fly(velocity=(0, 0, 0))
    rig.downlink = False
    rig.run(0.8).drone.position[0] += 0.5  # a gust that has passed
    rig.downlink = True
    assert rig.run(0.3).reason == ""


def test_a_landing_in_a_glitch_is_by_velocity_so_that_a_reset_cannot_move_it(kind):
    rig = holding(kind)
    rig.drone.glitching = True
    rig.run(1.6).mode = Mode.LANDING
    start = rig.run(1).drone.enu
    assert rig.drone.commands(LAND) == []
    rig.drone.jump(east=12)
    rig.until(lambda: not rig.drone.armed)
    assert rig.drone.enu[:2] == pytest.approx(start[:2], abs=0.05)


def test_the_operator_lands_a_glitching_drone_whatever_its_robot_node_does():
    rig = holding(ArduCopter)
    rig.drone.glitching = True
    assert rig.run(1.6).run(0.1, saying=Command.LAND).state is VehicleState.LANDING


def test_a_jump_ends_a_takeoff():
    rig = Rig(ArduCopter).start()
    rig.until(lambda: rig.drone.armed)
    rig.drone.jump(north=3)
    rig.until(VehicleState.UNREADY)
    assert "its position jumped during the take-off" in rig.reason


def test_a_position_that_is_repeated_is_stale(kind):
    rig = Rig(kind).fly()
    rig.drone.frozen = True
    rig.motions.clear()
    assert rig.run(1.2).reason == "stopped because it had no position"
    assert (rig.motions, rig.drone.setpoints()[-1]) == ([], (0, 0, 0))


def test_a_drone_that_is_disarmed_in_the_air_is_not_on_the_ground(kind):
    rig = Rig(kind).fly(velocity=(0, 0, 3)).run(3)
    rig.drone.disarm()
    while not rig.drone.on_ground:
        assert rig.state in (VehicleState.FOLLOWING, VehicleState.UNKNOWN)
        rig.step()
    assert rig.until(VehicleState.UNREADY) < 1
    assert rig.reason == "it disarmed in flight"


def test_a_fall_without_a_position_is_waited_out_before_it_is_on_the_ground():
    rig = holding(ArduCopter)
    rig.drone.has_position = False
    rig.run(1.2).drone.disarm()
    assert 10 < rig.until(VehicleState.UNREADY) < 12


def test_after_a_lost_link_the_ground_must_be_seen_again():
    rig = Rig(Px4)
    rig.until(VehicleState.READY)
    rig.downlink = False
    rig.run(2).drone.position[2] = -50
    rig.downlink = True
    assert {rig.run(0.1).state for _ in range(25)} == {VehicleState.UNKNOWN}


@pytest.mark.parametrize("error", [-7.5, 7.5])
def test_heights_count_from_the_ground_whatever_the_receiver_says(kind, error):
    rig = Rig(kind)
    rig.drone.error[2] = error
    rig.fly(velocity=(0, 0, 0))
    assert rig.motions[-1].position == pytest.approx(rig.drone.enu, abs=0.02)
    rig.bridge = Bridge(rig.team, "alpha")  # restarted in the air
    assert rig.run(4).motions[-1].position == pytest.approx(rig.drone.enu, abs=0.1)


def test_a_height_that_drifts_on_the_ground_is_levelled_without_a_jump():
    rig = Rig(ArduCopter)
    rig.until(VehicleState.READY)
    rig.drone.error[2] = -2
    assert 1.4 < rig.run(0.5).motions[-1].position[2] < 1.6
    assert rig.run(2).motions[-1].position[2] == pytest.approx(0, abs=0.01)
