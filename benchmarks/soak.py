"""An hour of simulated time with fresh readings and unending faults, watching memory.

python benchmarks/soak.py          the protocol alone: blocks that Python has allocated
python benchmarks/soak.py --ros    real `qng robot` processes on a fast /clock: resident memory
"""

import argparse
import gc
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test" / "protocol"))
from fault_schedules import garble
from simulated_team import SimulatedTeam, make_team, planned

from qng_ros.bringup.environment import localhost_only
from qng_ros.team.angles import to_direction

TEAM = make_team(5, protocol="fresh_readings: true, reading_memory: 10")
GOAL = np.radians([180, 20])


def protocol_alone(minutes: int) -> None:
    world = SimulatedTeam(TEAM, seed=1, checked=False)
    world.loss, world.delay, world.duplicates = 0.3, 0.1, 0.1
    rng, draw = np.random.default_rng(1), random.Random(1)
    world.tamper[1] = lambda message: [message, garble(message, draw)]
    for robot in range(5):
        world.start(robot)
    for second in range(1, 60 * minutes + 1):
        if second % 40 == 10:
            world.start(draw.randrange(1, 5))
        elif second % 40 == 20:
            world.split(set(draw.sample(range(5), 2)))
        elif second % 40 == 28:
            world.cut.clear()
        for robot in range(5):
            world.read(robot, GOAL + np.radians(rng.normal(size=2)))
        world.run(1)
        if second % 600 == 0:
            planned.cache_clear()  # the simulation's own store of plans
            world.groups_planned.clear()
            gc.collect()
            blocks, members = sys.getallocatedblocks(), len(world.players[0].group.members)
            print(f"{second // 60:3} min  {blocks} blocks  r0 in a group of {members}", flush=True)


def real_nodes(minutes: int) -> None:
    os.environ.update(localhost_only(os.environ))
    from geometry_msgs.msg import Vector3Stamped
    from rclpy.executors import SingleThreadedExecutor
    from rosgraph_msgs.msg import Clock

    from qng_ros.nodes import topics
    from qng_ros.nodes.runtime import make_node, ros_session, stop_requested

    def start(*names: str) -> subprocess.Popen:
        command = [sys.executable, "-m", "qng_ros", "robot", file.name, *names, "--ros-args"]
        return subprocess.Popen([*command, "-p", "use_sim_time:=true", "--log-level", "error"])

    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file, ros_session():
        file.write(TEAM.text)
        file.flush()
        node, rng = make_node("soak"), np.random.default_rng(1)
        clock = node.create_publisher(Clock, "/clock", 10)
        sensors = [node.create_publisher(Vector3Stamped, f"/{n}/reading", 10) for n in TEAM.names]
        heard, games = [0.0], set()
        node.create_subscription(
            Vector3Stamped,
            "/r0/direction",
            lambda message: heard.__setitem__(0, topics.from_stamp(message.header.stamp)),
            topics.INPUT,
        )
        node.create_subscription(
            Vector3Stamped, "/r0/angles", lambda m: games.add(m.header.frame_id), topics.INPUT
        )
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        steady, mortal = start(*TEAM.names[:-1]), start(TEAM.names[-1])
        try:
            for tick in range(1, 600 * minutes + 1):
                now = tick / 10
                clock.publish(Clock(clock=topics.to_stamp(now)))
                for sensor in sensors if tick % 5 == 0 else []:
                    reading = to_direction(GOAL + np.radians(rng.normal(size=2)))
                    sensor.publish(topics.vector_message(reading, now))
                # The clock runs as fast as the robots can follow it.
                patience = time.monotonic() + 0.5
                while heard[0] < now - 0.15 and time.monotonic() < patience:
                    executor.spin_once(timeout_sec=0.05)
                time.sleep(0.003)
                if stop_requested():
                    break
                if tick % 3000 == 1500:
                    mortal.kill()
                    mortal.wait()
                    mortal = start(TEAM.names[-1])
                if tick % 6000 == 0:
                    pages = int(Path(f"/proc/{steady.pid}/statm").read_text().split()[1])
                    resident = pages * os.sysconf("SC_PAGE_SIZE") / 1e6
                    print(
                        f"{tick // 600:3} min  {resident:6.1f} MB  {len(games)} games", flush=True
                    )
        finally:
            for process in (steady, mortal):
                process.terminate()
                process.wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=int, default=60, help="of simulated time")
    parser.add_argument("--ros", action="store_true", help="run real nodes; needs ROS 2 and Linux")
    args = parser.parse_args()
    (real_nodes if args.ros else protocol_alone)(args.minutes)
