"""`qng robot` and `qng status` as real processes, seen and disturbed through their topics."""

import copy
import json
import math

import numpy as np
import pytest

from qng_ros.simulation.judge import TOLERANCE
from qng_ros.team import load_team
from qng_ros.team.angles import angle_between, to_direction
from qng_ros.team.readings import central_mean

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Vector3Stamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from std_msgs.msg import String  # noqa: E402

from qng_ros.nodes import topics  # noqa: E402
from qng_ros.nodes.health import Health, HealthBoard, HealthPublisher, Level  # noqa: E402
from qng_ros.nodes.robot import read_odometry  # noqa: E402

TEAM = """
version: 1
network: {type: line}
protocol: {round_period: 0.1}
robots:
  - {name: a, reading_deg: [179.0, 19.0]}
  - {name: b, reading_deg: [-179.5, 21.0], noise_deg: 2}
  - {name: c}
"""
READINGS = dict(enumerate(np.radians([[179.0, 19.0], [-179.5, 21.0], [-178.0, 20.5]])))


class Watched:
    """The team file, and all that its robots publish."""

    def __init__(self, ros, folder):
        (folder / "team.yaml").write_text(TEAM)
        self.ros, self.team = ros, load_team(folder / "team.yaml")
        self.board = HealthBoard(ros.node, self.team)
        self.directions = [ros.listen(Vector3Stamped, f"/{name}/direction") for name in "abc"]

    def error(self, message, readings):
        central = to_direction(central_mean(self.team, readings))
        return angle_between(topics.read_xyz(message.vector), central)

    def wait_for_agreement(self, readings):
        def agreed():
            heard = [self.directions[robot] for robot in readings]
            return all(each and self.error(each[-1], readings) < TOLERANCE for each in heard)

        self.ros.wait_until(agreed, lambda: [self.board.get(name) for name in "abc"])

    def wait_for_value(self, name, key, text):
        def shown():
            health = self.board.get(name)
            return health if health and text in health.values[key] else None

        return self.ros.wait_until(shown, lambda: f"{text!r} in {self.board.get(name)}")

    def sense(self, vector):
        return self.ros.repeat("/c/reading", topics.vector_message(vector, 0))


@pytest.fixture
def watched(ros, tmp_path):
    return Watched(ros, tmp_path)


def test_robots_join_in_any_order_die_and_return(watched, qng):
    assert qng.run("plan", "team.yaml", "--out", "gains").returncode == 0
    third = qng.start("robot", "team.yaml", "c")
    qng.start("robot", "team.yaml", "b", "a", "--gains", "gains")
    pair = {0: READINGS[0], 1: READINGS[1]}
    sensor = watched.sense([0, 0, 0])
    watched.wait_for_agreement(pair)
    health = watched.wait_for_value("c", "last_fault", "it is zero")
    assert health.level == Level.WARN
    watched.wait_for_value("c", "settled", "true")
    watched.wait_for_value("c", "reading_weight", "0")

    sensor.cancel()
    sensor = watched.sense(7 * to_direction(READINGS[2]))
    watched.wait_for_agreement(READINGS)
    watched.wait_for_value("a", "members", "3")
    assert float(watched.wait_for_value("a", "accuracy_deg", "0.66").values["accuracy_deg"]) == (
        pytest.approx(1 / math.sqrt(2.25), abs=1e-3)
    )

    third.kill()
    sensor.cancel()
    watched.wait_for_agreement(pair)

    def status():  # DDS can take some seconds to find the others after a process was killed
        table = qng.run("status", "team.yaml", "--timeout", 4).stdout
        return "0 of 3 heard" not in table and table

    table = watched.ros.wait_until(status, "a status that hears someone")
    assert "2 of 3 heard; 2 agreed" in table
    assert "179.300°" in table
    assert "not in touch with c" in table
    assert table.splitlines()[3].split() == ["c", "silent"]

    changed = {**READINGS, 2: np.radians([177.0, 18.0])}
    watched.sense(to_direction(changed[2]))
    qng.start("robot", "team.yaml", "c")
    watched.wait_for_agreement(changed)


def test_wrong_numbers_under_the_live_name_change_nothing(watched, ros, qng):
    angles = ros.node.create_publisher(Vector3Stamped, "/b/angles", 10)
    views = ros.node.create_publisher(String, "/b/view", 10)
    forged = set()

    def forge(true):
        if math.isfinite(true.vector.x) and (true.vector.x, true.vector.z) not in forged:
            for error, rounds_ahead in [(1e-4, 0), (1e-7, 1), (1e40, 0), (1e-3, 0.5)]:
                wrong = copy.deepcopy(true)
                wrong.vector.x += error
                wrong.vector.z += rounds_ahead
                forged.add((wrong.vector.x, wrong.vector.z))
                angles.publish(wrong)

    ros.node.create_subscription(Vector3Stamped, "/b/angles", forge, topics.INPUT)
    ros.repeat("/b/angles", topics.vector_message([math.nan] * 3, 0))
    ros.node.create_timer(0.3, lambda: views.publish(String(data="qng1 0 [")))
    robots = qng.start("robot", "team.yaml", "a", "b", "c")
    watched.wait_for_value("a", "last_fault", "b sent")
    watched.sense(to_direction(READINGS[2]))
    watched.wait_for_agreement(READINGS)
    game = watched.wait_for_value("a", "readings", "3")
    heard = len(watched.directions[0])
    ros.wait_until(lambda: len(watched.directions[0]) > heard + 10, "more directions")

    assert all(watched.error(m, READINGS) < TOLERANCE for m in watched.directions[0][heard:])
    assert watched.board.get("a").values["game"] == game.values["game"]
    spread = angle_between(to_direction(READINGS[0]), to_direction(READINGS[2]))
    assert all(watched.error(m, READINGS) < spread for each in watched.directions for m in each)
    assert robots.running
    status = qng.start("status", "team.yaml", "--json", "--timeout", 30)
    ros.wait_until(lambda: not status.running, "the status, while wrong numbers go on coming")
    report = json.loads(status.output)["robots"]["a"]["robot"]
    assert report["level"] == "WARN"
    assert "b sent" in report["message"]


def test_under_sim_time_a_paused_clock_pauses_the_timeout(watched, ros, qng):
    clock = ros.node.create_publisher(Clock, "/clock", 10)
    now = 500.0

    def tick():
        nonlocal now
        now += 0.05
        clock.publish(Clock(clock=topics.to_stamp(now)))

    qng.start("robot", "team.yaml", "a", "--ros-args", "-p", "use_sim_time:=true")
    second = qng.start("robot", "team.yaml", "b", "--ros-args", "-p", "use_sim_time:=true")
    timer = ros.node.create_timer(0.02, tick)
    watched.wait_for_agreement({0: READINGS[0], 1: READINGS[1]})
    assert 500 < topics.from_stamp(watched.directions[0][-1].header.stamp) <= now + 1e-6

    timer.cancel()
    second.kill()
    died, waits = now, []
    ros.node.create_timer(0.5, lambda: waits.append(None))
    ros.wait_until(lambda: len(waits) > 5, "more than the timeout in wall time")
    assert watched.error(watched.directions[0][-1], {0: READINGS[0]}) > TOLERANCE
    timer.reset()
    watched.wait_for_agreement({0: READINGS[0]})
    assert now - died > 1.0


def test_odometry_that_comes_before_the_simulators_clock_does_not_spoil_the_rest(watched, ros, qng):
    clock = ros.node.create_publisher(Clock, "/clock", 10)
    odometry, stamps = ros.node.create_publisher(Odometry, "/a/odom", 10), [500.0]
    ticking = False

    def tick():
        stamps.append(stamps[-1] + 0.05)
        message = Odometry()
        message.header.stamp = topics.to_stamp(stamps[-1])
        if ticking:
            clock.publish(Clock(clock=message.header.stamp))
        odometry.publish(message)

    qng.start("robot", "team.yaml", "a", "--ros-args", "-p", "use_sim_time:=true")
    ros.wait_until(odometry.get_subscription_count, "the robot")
    ros.node.create_timer(0.05, tick)
    ros.wait_until(lambda: len(stamps) > 30, "odometry without a clock")
    ticking = True
    ros.wait_until(lambda: stamps[-1] > 504, "some seconds with it")
    watched.wait_for_value("a", "odometry", "true")


def test_with_repair_the_ends_of_a_line_link_up_until_its_middle_comes(watched, qng, tmp_path):
    (tmp_path / "team.yaml").write_text(TEAM.replace("type: line", "type: line, repair: true"))
    watched.sense(to_direction(READINGS[2]))
    qng.start("robot", "team.yaml", "a", "c")
    watched.wait_for_agreement({0: READINGS[0], 2: READINGS[2]})
    qng.start("robot", "team.yaml", "b")
    watched.wait_for_agreement(READINGS)
    watched.ros.wait_until(lambda: watched.ros.node.count_subscribers("/c/view") == 1, "b alone")


def test_status_says_so_when_nobody_is_there(qng):
    result = qng.run("status", "default", "--timeout", 0.2)
    assert result.returncode == 1
    assert "heard no robot" in result.stderr
    assert "0 of 5 heard" in result.stdout


def test_status_waits_for_a_team_that_comes_up_one_by_one(qng, ros):
    team, health = load_team("default"), Health(Level.OK, "", {"mode": "grounded"})
    late = [HealthPublisher(ros.node, team, name) for name in team.names]
    started = late[:1]  # the other four take 6 s, which is longer than the timeout
    ros.node.create_timer(0.1, lambda: [each.offer(health) for each in started])
    status = qng.start("status", "default", "--timeout", 4)
    ros.wait_until(lambda: ros.node.count_subscribers("/diagnostics"), "the status to listen")
    ros.node.create_timer(1.5, lambda: started.extend(late[len(started) :][:1]))
    ros.wait_until(lambda: not status.running, "the table")
    assert "5 of 5 heard" in status.output


@pytest.mark.parametrize(("child", "velocity"), [("base_link", [0, 2, 0]), ("map", [2, 0, 0])])
def test_odometry_keeps_its_stamp_and_frame_and_its_twist_is_turned(child, velocity):
    message = Odometry(child_frame_id=child)
    message.header.stamp.sec, message.header.frame_id = 7, "odom_ned"
    message.pose.pose.position.x, message.twist.twist.linear.x = 3.0, 2.0
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = math.sqrt(0.5)
    stamp, position, twist, frame = read_odometry(message)
    assert (stamp, frame) == (7, "odom_ned")
    assert [*position, *twist] == pytest.approx([3, 0, 0, *velocity])
