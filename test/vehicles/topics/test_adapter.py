"""The adapter's settings, frames and watchdog, without ROS."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qng_ros.errors import TeamFileError
from qng_ros.flight.envelope import envelope
from qng_ros.flight.odometry import OdometrySample, VehicleTrack
from qng_ros.team import parse_team
from qng_ros.vehicles.topics.adapter import STOP, Adapter, Condition
from qng_ros.vehicles.topics.frames import VehicleOdometry
from qng_ros.vehicles.topics.interface import VehicleError, interface_of

LEVEL = (0.0, 0.0, 0.0, 1.0)
STILL = (0.0, 0.0, 0.0)


def team_with(vehicle):
    return parse_team(f"""
version: 1
network: {{type: line}}
vehicle: {{{vehicle}}}
robots:
  - {{name: alpha, position: [3, 4, 0], noise_deg: 1}}
  - {{name: bravo, position: [-3, 4, 0], noise_deg: 1}}
""")


def adapter_with(vehicle):
    team = team_with(vehicle)
    return Adapter(team.robot("alpha"), interface_of(team, "alpha"))


def command(adapter, now, velocity):
    adapter.hear_robot(now, velocity)
    return adapter.setpoint(now)


def flying(vehicle="preset: generic"):
    adapter = adapter_with(vehicle)
    adapter.hear_vehicle(10.0, VehicleOdometry(1.0, STILL, LEVEL, STILL))
    assert command(adapter, 10.0, (1.0, 0.0, 0.0)).linear == [1, 0, 0]
    return adapter


def test_settings_are_laid_over_the_preset():
    interface = interface_of(team_with("preset: mavros, odometry_topic: '/mocap/{name}'"), "bravo")
    assert interface.odometry_topic == "/mocap/bravo"
    assert interface.command_topic == "/bravo/mavros/setpoint_velocity/cmd_vel"
    assert (interface.command_type, interface.command_frame) == ("twist_stamped", "world")


@pytest.mark.parametrize(
    ("vehicle", "message"),
    [
        ("preset: mavlos", "mavros"),
        ("command_topic: drive", "command_topic: has no effect without a preset"),
        ("preset: generic, command_topic: 'my topic'", "cannot be a topic"),
        ("preset: generic, odometry_topic: 'a//b'", "cannot be a topic"),
        ("preset: generic, odometry_topic: '{robot}/odom'", "cannot be a topic"),
        ("preset: mavros, command_frame: steered", "cannot climb"),
        ("preset: ground, timeout: 0", "timeout"),
    ],
)
def test_mistakes_are_named_when_the_file_is_read(vehicle, message):
    with pytest.raises(TeamFileError, match=message):
        team_with(vehicle)


@pytest.mark.parametrize(
    ("vehicle", "message"),
    [
        ("timeout: 1", "gives alpha no vehicle"),
        ("preset: ground, odometry_topic: odom", "/alpha/odom, which the robot alpha itself uses"),
        ("preset: ground, command_topic: /bravo/cmd_vel", "the robot bravo itself uses"),
        ("preset: ground, command_topic: /cmd_vel", "the vehicle of bravo uses too"),
        ("preset: ground, command_topic: base/odom", "its odometry_topic is too"),
    ],
)
def test_topics_that_would_loop_or_be_shared_are_refused(vehicle, message):
    with pytest.raises(VehicleError, match=message):
        interface_of(team_with(vehicle), "alpha")


@pytest.mark.parametrize("frame", ["world", "level", "body"])
@pytest.mark.parametrize("twist", ["world", "body"])
def test_frames_agree_with_scipy_at_any_attitude(frame, twist):
    rng = np.random.default_rng(5)
    adapter = adapter_with(
        f"preset: generic, command_frame: {frame}, odometry_twist: {twist}, "
        "odometry_origin: [1, 2, 3], odometry_heading_deg: 70"
    )
    odometry_frame = Rotation.from_euler("z", 70, degrees=True)
    for now in range(1, 20):
        yaw, pitch, roll = rng.uniform([-3, -1, -1], [3, 1, 1])
        body = Rotation.from_euler("ZYX", [yaw, pitch, roll])
        position, velocity, wanted = rng.normal(size=(3, 3))
        reported = (body if twist == "body" else odometry_frame).inv().apply(velocity)
        state = adapter.hear_vehicle(
            now,
            VehicleOdometry(
                now,
                odometry_frame.inv().apply(position - [1, 2, 3]).tolist(),
                (odometry_frame.inv() * body).as_quat().tolist(),
                reported.tolist(),
            ),
        )
        np.testing.assert_allclose(state.position, position, atol=1e-12)
        np.testing.assert_allclose(state.velocity, velocity, atol=1e-12)
        assert (Rotation.from_quat(state.orientation) * body.inv()).magnitude() < 1e-12
        taken_in = {"world": odometry_frame, "level": Rotation.from_euler("z", yaw), "body": body}
        sent = command(adapter, now, wanted.tolist())
        np.testing.assert_allclose(taken_in[frame].apply(sent.linear), wanted, atol=1e-12)


def test_a_vehicle_that_starts_at_zero_is_put_at_its_place():
    state = adapter_with("preset: mavros").hear_vehicle(
        0, VehicleOdometry(1, (0, 0, 2), LEVEL, STILL)
    )
    assert state.position.tolist() == [3, 4, 2]


@pytest.mark.parametrize(
    ("vehicle", "twist"),
    [
        ("preset: generic, odometry_twist: ignore", (150.0, 0.0, 0.0)),
        ("preset: generic, odometry_type: pose", None),
        ("preset: generic", (math.nan, 0.0, 0.0)),
    ],
)
def test_velocity_comes_from_the_poses_and_their_stamps_not_their_arrival(vehicle, twist):
    adapter = adapter_with(vehicle)
    stamps = [*np.arange(500.0, 501.0, 0.02), *np.arange(1.0, 2.0, 0.02)]  # its clock restarts
    states = [
        adapter.hear_vehicle(k // 5 / 10, VehicleOdometry(stamp, (0, 0.5 * stamp, 0), LEVEL, twist))
        for k, stamp in enumerate(stamps)
    ]
    assert states[0] is None
    velocities = [state.velocity for state in states if state is not None]
    np.testing.assert_allclose(velocities, [[0, 0.5, 0]] * 75, atol=1e-9)


@pytest.mark.parametrize("heading_deg", [0, 60, -100, 175])
def test_a_ground_robot_drives_a_straight_line_along_the_heading_alone(heading_deg):
    adapter = adapter_with("preset: ground")
    heading, step = math.radians(heading_deg), 0.01
    along = np.array([math.cos(heading), math.sin(heading), 0])
    x = y = yaw = 0.0
    track = []
    for now in np.arange(1, 9, step):
        quaternion = (0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
        state = adapter.hear_vehicle(now, VehicleOdometry(now, (x, y, 0), quaternion))
        if (sent := command(adapter, now, [*(0.8 * along[:2]), 0.3])) is not None:
            assert sent.linear[1:] == (0, 0)
            assert abs(sent.turn_rate) <= math.radians(90) + 1e-12
            x += step * sent.linear[0] * math.cos(yaw)
            y += step * sent.linear[0] * math.sin(yaw)
            yaw += step * sent.turn_rate
            track.append(state.position)
    moved = np.array(track) - track[0]
    assert np.linalg.norm(np.cross(moved, along), axis=1).max() < 0.01
    assert yaw == pytest.approx(heading, abs=0.01)
    np.testing.assert_allclose(state.velocity, 0.8 * along, atol=0.01)


def test_nothing_is_sent_before_there_are_both_odometry_and_a_command():
    adapter = adapter_with("preset: generic")
    assert command(adapter, 1.0, (1.0, 0.0, 0.0)) is None
    assert adapter.condition(1.0) is Condition.NO_ODOMETRY
    adapter = adapter_with("preset: generic")
    adapter.hear_vehicle(1.0, VehicleOdometry(1.0, STILL, LEVEL, STILL))
    assert adapter.setpoint(1.0) is None
    assert adapter.condition(1.0) is Condition.NO_COMMAND


def test_a_silent_robot_means_stop_then_release_and_its_return_means_follow():
    adapter = flying()

    def later(now):
        adapter.hear_vehicle(now, VehicleOdometry(now, STILL, LEVEL, STILL))
        return adapter.setpoint(now)

    assert [later(now) for now in (10.4, 10.6, 15.5, 15.7, 99.0)] == [None, STOP, STOP, None, None]
    assert adapter.condition(99.0) is Condition.STALE_COMMAND
    assert command(adapter, 99.0, (0.0, 2.0, 0.0)).linear == [0, 2, 0]
    assert later(99.6) == STOP


@pytest.mark.parametrize(("preset", "idle"), [("generic", None), ("mavros", STOP)])
def test_a_robot_on_the_ground_is_no_fault_and_only_px4_is_fed_meanwhile(preset, idle):
    adapter = adapter_with(f"preset: {preset}")
    adapter.hear_mode(1.0, grounded=True)
    adapter.hear_vehicle(1.0, VehicleOdometry(1.0, STILL, LEVEL, STILL))
    assert (adapter.condition(1.0), adapter.setpoint(1.0)) == (Condition.GROUNDED, idle)
    adapter.hear_vehicle(3.0, VehicleOdometry(3.0, STILL, LEVEL, STILL))
    assert (adapter.condition(3.0), adapter.setpoint(3.0)) == (Condition.NO_COMMAND, None)


def test_a_driver_that_repeats_its_last_pose_counts_as_stale():
    adapter = flying()
    assert adapter.hear_vehicle(10.6, VehicleOdometry(1.0, STILL, LEVEL, STILL)) is None
    assert command(adapter, 10.6, (1.0, 0.0, 0.0)) == STOP
    assert adapter.condition(10.6) is Condition.STALE_ODOMETRY


def test_reports_that_come_out_of_order_are_dropped():
    adapter = flying()
    for now, stamp in [(10.2, 0.9), (10.4, 0.8), (10.6, 0.9), (10.8, 0.8)]:
        assert adapter.hear_vehicle(now, VehicleOdometry(stamp, STILL, LEVEL, STILL)) is None
    assert adapter.condition(10.8) is Condition.STALE_ODOMETRY


@pytest.mark.parametrize("stamped", [True, False])
def test_a_pose_that_stands_still_at_speed_is_stale_whatever_its_stamp(stamped):
    adapter = flying()
    states = [
        adapter.hear_vehicle(now, VehicleOdometry(now * stamped, STILL, LEVEL, (1, 0, 0)))
        for now in (10.1, 10.4, 10.7)
    ]
    assert [state is not None for state in states] == [True, False, False]
    assert command(adapter, 10.7, (1.0, 0.0, 0.0)) == STOP


@pytest.mark.parametrize(
    ("frames", "condition"),
    [
        (["map", "odom", "odom"], Condition.TWO_FRAMES),
        (["map_ned"], Condition.Z_DOWN),
        (["alpha/FRD"], Condition.Z_DOWN),
        (["aligned", "aligned"], Condition.FOLLOWING),
    ],
)
def test_odometry_in_a_wrong_or_changing_frame_is_not_passed_on(frames, condition):
    adapter = adapter_with("preset: generic")
    adapter.hear_robot(1.0, (1.0, 0.0, 0.0))
    for k, frame in enumerate(frames):
        state = adapter.hear_vehicle(1 + k / 10, VehicleOdometry(1 + k, STILL, LEVEL, STILL, frame))
    assert adapter.condition(1.3) is condition
    assert (state is not None) == (condition is Condition.FOLLOWING)


def test_a_robot_that_does_not_know_is_not_said_to_be_on_the_ground():
    adapter = adapter_with("preset: mavros")
    adapter.hear_mode(1.0, grounded=None)
    adapter.hear_vehicle(1.0, VehicleOdometry(1.0, STILL, LEVEL, STILL))
    assert (adapter.condition(1.0), adapter.setpoint(1.0)) == (Condition.UNKNOWN, STOP)


@pytest.mark.parametrize("rate", [5, 10, 50])
def test_a_clock_that_is_set_back_leaves_no_gap_that_could_hide_a_delay(rate):
    adapter, track = adapter_with("preset: generic"), VehicleTrack(envelope(team_with("")))
    for now in np.arange(1, 6, 1 / rate):
        stamp = now + 500 * (now < 4)
        if state := adapter.hear_vehicle(now, VehicleOdometry(stamp, STILL, LEVEL, STILL)):
            track.hear(now, OdometrySample(stamp, state.position, state.velocity))
    assert track.fix(6) is not None
    assert not track.may_be_late


def test_a_clock_that_is_reset_means_stop():
    assert flying().setpoint(0.1) == STOP


@pytest.mark.parametrize("velocity", [(math.nan, 0, 0), (0, math.inf, 0), (0, 0, 1e300), None])
def test_a_bad_command_means_stop_at_once(velocity):
    adapter = flying()
    assert command(adapter, 10.1, velocity) == STOP
    assert adapter.condition(10.1) is Condition.BAD_COMMAND


@pytest.mark.parametrize(
    ("position", "orientation"),
    [((math.nan, 0, 0), LEVEL), (STILL, (0, 0, 0, 0)), (STILL, (0, math.nan, 0, 1))],
)
def test_a_bad_pose_means_stop_and_is_not_passed_on(position, orientation):
    adapter = flying()
    assert adapter.hear_vehicle(10.1, VehicleOdometry(1.1, position, orientation, STILL)) is None
    assert adapter.setpoint(10.1) == STOP
    assert adapter.condition(10.1) is Condition.BAD_ODOMETRY


def test_a_command_in_the_body_frame_is_sent_again_when_the_body_turns():
    adapter = flying("preset: generic, command_frame: body")
    adapter.hear_vehicle(10.1, VehicleOdometry(1.1, STILL, LEVEL, STILL))
    assert adapter.setpoint(10.1) is None
    nose_down = Rotation.from_euler("y", 30, degrees=True).as_quat().tolist()
    adapter.hear_vehicle(10.2, VehicleOdometry(1.2, STILL, nose_down, STILL))
    np.testing.assert_allclose(adapter.setpoint(10.2).linear, [math.sqrt(3) / 2, 0, 0.5])
