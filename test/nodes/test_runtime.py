"""How a node's process starts and ends."""

import contextlib
import itertools
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support import QNG, wait_until

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402

from qng_ros.nodes.runtime import lighten_discovery  # noqa: E402
from qng_ros.nodes.topics import to_stamp  # noqa: E402


def test_a_node_ends_well_however_often_it_is_interrupted(qng):
    simulator = qng.start("simulator", "default")
    simulator.wait_for_output("simulating")

    def interrupt():
        with contextlib.suppress(ProcessLookupError):
            os.kill(simulator.pid, signal.SIGINT)

    wait_until(lambda: interrupt() or not simulator.running, "its end")
    assert simulator.wait() == 0
    assert "Traceback" not in simulator.output


@pytest.mark.skipif(not shutil.which("faketime"), reason="faketime is not installed")
def test_a_date_past_2038_is_named_in_one_line():
    command = ["faketime", "2040-06-01", *QNG, "robot", "default", "alpha"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    assert result.stderr == (
        "qng robot: this computer's date is 2040-06-01, and ROS 2's time stamps end in "
        "January 2038; set its clock\n"
    )


@pytest.mark.parametrize("words", ["robot default alpha", "gazebo default"])
def test_a_node_says_so_and_ends_when_its_simulator_is_reset(qng, ros, words):
    node = qng.start(*words.split(), "--ros-args", "-p", "use_sim_time:=true")
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    clock, times = ros.node.create_publisher(Clock, "/clock", 10), itertools.count(100, 0.05)
    ros.node.create_timer(0.05, lambda: clock.publish(Clock(clock=to_stamp(next(times)))))
    ros.wait_until(lambda: reports, "a report")
    times = itertools.count(0, 0.05)
    ros.wait_until(lambda: not node.running, lambda: node.output)
    assert node.wait() == 1
    assert "so its world was reset" in node.output.splitlines()[-1]


@pytest.mark.parametrize(
    "theirs", [{}, {"FASTDDS_DEFAULT_PROFILES_FILE": "a"}, {"FASTRTPS_DEFAULT_PROFILES_FILE": "a"}]
)
def test_our_profile_never_replaces_a_users_own(theirs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lighten_discovery(environment := dict(theirs))
    if theirs:
        assert environment == theirs
    else:
        assert "type_propagation" in Path(*environment.values()).read_text()
        Path("DEFAULT_FASTDDS_PROFILES.xml").touch()
        lighten_discovery(environment := {})
        assert not environment
