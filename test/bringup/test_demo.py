"""`qng demo` from end to end: real processes, real DDS."""

import os
import re
import signal

import numpy as np
import pytest

from qng_ros import QngError, load_team
from qng_ros.bringup.environment import localhost_only
from qng_ros.bringup.faults import Fault, schedule
from qng_ros.bringup.processes import robot_processes
from qng_ros.team.readings import central_mean, draw_readings
from support import DATA, group_members, wait_until

LOW = """
version: 1
network: {type: ring}
robots:
  - {name: alpha, reading_deg: [179, 1]}
  - {name: bravo, reading_deg: [-178, -1], noise_deg: 2}
  - {name: charlie}
flight: {takeoff_height: 1.2}
simulation: {goal_deg: [180, 0], seed: 1}
"""


@pytest.fixture
def low_team(tmp_path):
    """A quick flight due west, so that the readings lie on both sides of ±180°."""
    pytest.importorskip("rclpy")
    (tmp_path / "low.yaml").write_text(LOW)
    return tmp_path / "low.yaml"


def row(output, label):
    """The numbers in a row of the closing table."""
    line = re.search(rf"^ *{label}\b(.*)$", output.partition("reading")[2], re.MULTILINE)
    return [float(number) for number in re.findall(r"-?\d+\.\d+", line[1])]


@pytest.mark.ros
def test_the_example_team_takes_off_agrees_flies_and_lands(qng, tmp_path):
    pytest.importorskip("rclpy")
    team = load_team(DATA / "team_example.yaml")
    demo = qng.start("demo", team.source, "--duration", 2, "--out", "my flight")
    assert demo.wait(150) == 0
    assert group_members(demo.pid) == []

    assert re.search(r"(?s)Taking off.*Flying.*Landing", demo.output)
    last_game = demo.output.rpartition("A game of")[2]  # one may come before all the readings
    rounds = re.findall(r"round +\d+ .* (\S+)° to (\S+)°", last_game)
    spreads = [float(high) - float(low) for low, high in rounds]
    assert spreads[0] > 1
    assert spreads[-1] < 0.005

    readings = draw_readings(team)
    central = np.degrees(central_mean(team, dict(enumerate(readings))))
    for name, reading in zip(team.names, np.degrees(readings), strict=True):
        assert row(demo.output, name)[:4] == pytest.approx([*reading, *central], abs=0.005)
    assert row(demo.output, "central estimate")[:2] == pytest.approx(central, abs=0.001)
    assert row(demo.output, "truth")[:2] == [10, 20]
    assert "charlie" in (tmp_path / "my flight" / "report.html").read_text("utf-8")


@pytest.mark.ros
def test_a_drone_drops_out_and_the_rest_agree_again(qng, low_team):
    # On Humble's executor, which the other tests do not use where there is a newer one.
    environment = {**os.environ, "QNG_PLAIN_EXECUTOR": "1"}
    demo = qng.start("demo", low_team, "--drop", "charlie:0", env=environment)
    demo.wait_for_output("charlie's computer dies", timeout=90)
    wait_until(lambda: re.search(r"(?s)game of 2 robots.*round  1", demo.output), "a game of two")
    assert qng.run("land", low_team, "alpha", "bravo").returncode == 0
    assert demo.wait(90) == 0
    for name in ("alpha", "bravo"):  # their own two readings, weighted 4 to 1
        assert row(demo.output, name)[2:4] == pytest.approx([179.6, 0.6], abs=0.005)


@pytest.mark.ros
def test_ctrl_c_leaves_a_report_the_earlier_run_and_no_process(qng, low_team, tmp_path):
    out = tmp_path / "qng-demo"
    (out / "logs").mkdir(parents=True)
    earlier = {"run{}.jsonl": "record", "logs{}/recorder.log": "log", "report{}.html": "page"}
    for name, text in earlier.items():
        (out / name.format("")).write_text(text)
    (out / "run-1.mcap").touch()
    demo = qng.start("demo", low_team)
    demo.wait_for_output("round  1", timeout=90)
    for other in (["--out", "second"], ["--ros-args", "-r", "__ns:=/blue"]):
        second = qng.run("demo", low_team, *other)
        assert second.returncode == 1
        assert "already running" in second.stderr

    demo.interrupt()
    assert demo.wait() == 130
    assert group_members(demo.pid) == []
    assert "Traceback" not in demo.output
    assert "charlie" in (out / "report.html").read_text("utf-8")
    assert {name: (out / name.format("-2")).read_text() for name in earlier} == earlier


@pytest.mark.ros
def test_a_demo_that_is_killed_leaves_no_process(qng, low_team):
    demo = qng.start("demo", low_team)
    wait_until(lambda: len(group_members(demo.pid)) > 4, "the nodes")
    os.kill(demo.pid, signal.SIGKILL)
    wait_until(lambda: not group_members(demo.pid), "the nodes to end")
    assert demo.wait() == -signal.SIGKILL


def test_the_demo_s_environment_reaches_no_other_machine():
    far = {"ROS_STATIC_PEERS": "peer", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "HOME": "here"}
    assert localhost_only(far) == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "HOME": "here"}
    assert localhost_only({"ROS_DISTRO": "humble"})["ROS_LOCALHOST_ONLY"] == "1"


def test_cyclone_s_settings_stay_unless_they_reach_out_and_humble_gets_room(tmp_path):
    room = "<Discovery><MaxAutoParticipantIndex>50</MaxAutoParticipantIndex></Discovery>"
    (tmp_path / "room.xml").write_text(room)
    (tmp_path / "peers.xml").write_text('<Discovery><Peers><Peer address="far"/></Peers>')

    def kept(uri, **more):
        return localhost_only({"CYCLONEDDS_URI": uri, **more}).get("CYCLONEDDS_URI")

    for uri in (room, room * 20, f"file://{tmp_path}/room.xml"):
        assert kept(uri, ROS_DISTRO="humble") == uri
    assert kept(f"{room},{tmp_path}/peers.xml") is None
    assert ">100<" in kept('<Interfaces><NetworkInterface name="wlan0"/>', ROS_DISTRO="humble")


def test_a_large_team_shares_processes_but_for_those_kept_apart():
    team = load_team("geometric50")
    groups = [process.words[2:] for process in robot_processes(team, apart=["r07"])]
    assert sorted(map(len, groups)) == [1, 49]
    assert sorted(name for group in groups for name in group) == sorted(team.names)
    assert ("r07",) in groups


def test_faults_are_put_in_order():
    faults = schedule(load_team("default"), ["echo:3:9", "alpha"])
    assert faults == [Fault(2, "alpha", True), Fault(3, "echo", True), Fault(9, "echo", False)]


@pytest.mark.parametrize(
    ("drops", "cause"),
    [
        (["ecko"], "did you mean 'echo'"),
        (["echo:5:1"], "in that order"),
        (["echo:soon"], "expected NAME"),
        (["echo:nan"], "expected NAME"),
        (["echo", "echo:4"], "twice"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(drops, cause):
    with pytest.raises(QngError, match=cause):
        schedule(load_team("default"), drops)
