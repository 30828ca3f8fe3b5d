"""What the recorder costs beside the team that it records, and what it loses when it is killed.

    python benchmarks/recorder.py geometric50

The team agrees and stands on the ground, publishing odometry as it would in flight. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from qng_ros.bringup import processes
from qng_ros.bringup.environment import localhost_only
from qng_ros.record.files import find_record, read_contents
from qng_ros.record.format import RecordError
from qng_ros.team import load_team


def cpu_seconds(process: subprocess.Popen) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def wait_for_everyone(folder: Path, names: tuple[str, ...]) -> Path:
    """The record, once it holds a mode of every robot and discovery has had time to end."""
    for _ in range(30):
        time.sleep(4)
        with suppress(RecordError):
            heard = {entry.topic for entry in read_contents(find_record(folder)).entries}
            if all(f"/{name}/mode" in heard for name in names):
                time.sleep(5)
                return find_record(folder)
    raise SystemExit("the team did not come up in two minutes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("team")
    parser.add_argument("--seconds", type=float, default=10.0, help="seconds to measure for")
    args = parser.parse_args()
    team = load_team(args.team)
    with tempfile.TemporaryDirectory() as folder:
        commands = [
            processes.recorder_process(team, folder, simulated=True),
            processes.simulator_process(team),
            *processes.robot_processes(team),
        ]
        options = {"env": localhost_only(os.environ), "stderr": subprocess.DEVNULL}
        running = [
            subprocess.Popen([sys.executable, "-m", "qng_ros", *command.words], **options)
            for command in commands
        ]
        try:
            record = wait_for_everyone(Path(folder), team.names)
            began, size, before = time.time(), record.stat().st_size, [*map(cpu_seconds, running)]
            time.sleep(args.seconds)
            used = [cpu_seconds(each) - was for each, was in zip(running, before, strict=True)]
        finally:
            killed = time.time()
            for each in running:
                each.kill()
            for each in running:
                each.wait()
        times = [entry.time for entry in read_contents(record).entries if entry.time > began]
        grown, seconds = record.stat().st_size - size, killed - began
    print(f"{len(team.robots)} robots, {record.name}")
    print(f"kept: {len(times) / seconds:.0f} messages and {grown / seconds / 1000:.0f} kB a second")
    print(f"CPU: {used[0] / seconds:.0%} of a core, {used[0] / sum(used[1:]):.0%} of the team's")
    print(f"lost to SIGKILL: the last {killed - max(times):.2f} s")


if __name__ == "__main__":
    main()
