"""What a team costs its radio and its computers, over real DDS and UDP, beside another commit.

    python benchmarks/traffic.py --against d6a28bc

radio       one drone's bytes in flight, both ways with all headers
node        the CPU of one robot's node in flight
discovery   all bytes on the air from a common start until the robots have agreed
agreement   the views and actions that a robot of geometric50 sends until all have agreed
demo        the CPU of a whole `qng demo` in flight, and how fast its simulated time runs

The team is a ring 6 m apart with the default settings, where none is named; in the demo it flies
at 10 Hz, like geometric50. It needs root, `ip` and `nft`, and a machine that does nothing else.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from traffic_meters import cpu_seconds, ring
from traffic_radio import LISTENER, MOST_IN_REAL_TIME, discovery, node_cpu, radio

from qng_ros import load_team
from support import ROOT, Commands
from support.hosts import Host, why_no_hosts
from support.worlds import bytes_to_agree


def agreement(qng, team):
    host = Host(qng)
    local = {**host.environment, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "PYTHONPATH": ROOT}
    listener = qng.spawn([*host.enter, sys.executable, LISTENER, team], env=local)
    listener.wait_for_output("listening")
    host.start("demo", team).wait_for_output("Flying the agreed", timeout=240)
    listener.interrupt()
    listener.wait()
    return listener.output.splitlines()[-1]


def demo(qng, team, seconds=20):
    if isinstance(team, int):
        (qng.folder / "team.yaml").write_text(json.dumps({**ring(team), "flight": {"rate": 10}}))
    host = Host(qng)
    run = host.start("demo", "team.yaml" if isinstance(team, int) else team, "--duration", seconds)
    run.wait_for_output("Flying the agreed", timeout=400)
    began, before = time.monotonic(), sum(map(cpu_seconds, host.processes()))
    run.wait_for_output("Landing", timeout=20 * seconds)
    took, used = time.monotonic() - began, sum(map(cpu_seconds, host.processes())) - before
    return f"{used / took:.2f} cores; {seconds} s of flight took {took:.1f} s"


def flight(qng, count):
    sent, payload = (statistics.median(each) for each in zip(*radio(qng, count), strict=True))
    return f"{payload / 1e3:.1f} kB/s, {sent / 1e3:.1f} with discovery"


PARTS = {
    "radio": (flight, [5, 10, 12, 20, 50]),
    "node": (lambda qng, count: f"{node_cpu(qng, count):.1%} of a core", [5, 20]),
    "discovery": (lambda qng, count: f"{discovery(qng, count) / 1e6:.1f} MB", [20]),
    "agreement": (agreement, ["geometric50"]),
    "demo": (demo, ["geometric50", 100]),
}


def measure(part, team, source):
    os.environ["PYTHONPATH"] = str(source)
    with tempfile.TemporaryDirectory() as folder, closing(Commands(Path(folder), True)) as qng:
        try:
            return PARTS[part][0](qng, team)
        except AssertionError as error:
            return f"failed: {str(error)[:80]} ... {str(error)[80:][-600:]}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=PARTS, help="measure one part")
    parser.add_argument("--robots", type=int, nargs="+", help="the sizes of ring, in its place")
    parser.add_argument("--against", metavar="COMMIT", help="measure this commit as well")
    args = parser.parse_args()
    if reason := why_no_hosts():
        sys.exit(reason)
    ideal = bytes_to_agree(load_team("geometric50"))
    print(f"geometric50 on a simulated radio, once for each neighbour: {ideal / 1e3:.1f} kB")
    with tempfile.TemporaryDirectory() as earlier:
        if args.against:
            tree = subprocess.check_output(["git", "-C", ROOT, "archive", args.against, "--"])
            subprocess.run(["tar", "-x", "-C", earlier], input=tree, check=True)
        for part in [args.only] if args.only else PARTS:
            for team in args.robots or PARTS[part][1]:
                print(f"{part}, {team}: {measure(part, team, ROOT)}", flush=True)
                too_large = part in ("radio", "demo") and isinstance(team, int)
                if args.against and not (too_large and team > MOST_IN_REAL_TIME):
                    print(f"    {args.against}: {measure(part, team, earlier)}", flush=True)


if __name__ == "__main__":
    main()
