"""Hosts on one Wi-Fi: network namespaces on a bridge, none with a way to the machine's network.

Run as a program, this file is one host's vehicle.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from support import QNG, ROOT

HUB = "192.0.2.100"


def why_no_hosts():
    """Empty if hosts can be made here."""
    for tool in ("unshare", "nsenter", "ip", "nft"):
        if shutil.which(tool) is None:
            return f"{tool} is not installed"
    trial = subprocess.run(["unshare", "--net", "nft", "list", "tables"], capture_output=True)
    return "making network namespaces and firewalls needs root" if trial.returncode else ""


class Host:
    """A network namespace, which lives as long as the process that holds it."""

    def __init__(self, qng):
        self._qng = qng
        holder = qng.spawn(["unshare", "--net", "sh", "-c", "echo made; exec sleep 1800"])
        holder.wait_for_output("made")
        self.pid = holder.pid
        self.address = None
        self.enter = ["nsenter", "--net", "--target", str(self.pid)]
        self.environment = {
            **os.environ,
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
            "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # shared memory would pass the firewall by
        }
        self.environment.pop("ROS_LOCALHOST_ONLY", None)
        self.run("ip link set lo up")

    def run(self, script):
        done = subprocess.run([*self.enter, "sh", "-ec", script], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, *words):
        return self._qng.spawn([*self.enter, *QNG, *words], env=self.environment)

    def start_vehicle(self, position, name, **settings):
        """A simulated vehicle that, like a real one, is joined to this host by a wire."""
        robots = [{"name": name, "position": list(map(float, position))}]
        calm = {"wind": [0, 0, 0], "land_after": 600, **settings}
        text = json.dumps({"version": 1, "network": "line", "robots": robots, "simulation": calm})
        command = [*self.enter, sys.executable, "-m", "support.hosts", text]
        paths = os.pathsep.join([str(ROOT / "test"), str(ROOT), self.environment["PYTHONPATH"]])
        return self._qng.spawn(command, env={**self.environment, "PYTHONPATH": paths})

    def processes(self):
        """The ids of all that run on it."""
        own, found = os.readlink(f"/proc/{self.pid}/ns/net"), []
        for path in Path("/proc").glob("[0-9]*/ns/net"):
            with contextlib.suppress(OSError):
                found += [int(path.parts[2])] * (os.readlink(path) == own)
        return found

    def take_address(self, address):
        self.run(
            f"ip address flush dev radio; ip address add {address}/24 dev radio;"
            "ip route replace default dev radio"
        )
        self.address = address

    def drop(self, packets):
        """Lose the packets from the air that match this nftables expression."""
        self.run(f"nft 'add rule ip air wall iifname radio {packets} counter drop'")

    def mend(self):
        self.run("nft flush chain ip air wall")

    def lose(self, percent, packets=""):
        self.run(
            f"nft 'add rule ip air loss iifname radio {packets} "
            f"numgen random mod 100 < {percent} counter drop'"
        )


def wifi(qng, count, addressed=True):
    """The operator's host, which holds the bridge, and so many more."""
    hub, hosts = Host(qng), [Host(qng) for _ in range(count)]
    hub.run("ip link add radio type bridge mcast_snooping 0; ip link set radio up")
    hub.take_address(HUB)
    for number, host in enumerate(hosts):
        hub.run(
            f"ip link add port{number} type veth peer name radio netns {host.pid};"
            f"ip link set port{number} master radio up"
        )
        host.run("ip link set radio up")
        if addressed:
            host.take_address(f"192.0.2.{number + 1}")
    for host in (hub, *hosts):
        host.run(
            "nft add table ip air;"
            "nft 'add chain ip air loss { type filter hook input priority 0; }';"
            "nft 'add chain ip air wall { type filter hook input priority 1; }'"
        )
    return hub, hosts


def latest_values(status):
    """Each robot's values, or None, from a running `qng status --watch --json`."""
    lines = [line for line in status.output.split("\n")[:-1] if line.startswith("{")]
    reports = json.loads(lines[-1])["robots"].values() if lines else []
    return [(each["robot"] or {}).get("values") for each in reports]


def track(vehicle):
    """A vehicle's rows of time, east, north and up. All hosts share one clock."""
    lines = [line for line in vehicle.output.split("\n")[:-1] if line.startswith("at ")]
    return np.array([line.split()[1:] for line in lines], dtype=float).reshape(-1, 4)


def _be_a_vehicle(text):
    from nav_msgs.msg import Odometry

    from qng_ros.nodes import topics
    from qng_ros.nodes.runtime import SteadyNode, ros_session, seconds, spin
    from qng_ros.nodes.simulator import Vehicles
    from qng_ros.team import parse_team

    def tell(message):
        print("at", time.monotonic(), *topics.read_xyz(message.pose.pose.position), flush=True)

    team = parse_team(text)
    with ros_session():
        node = SteadyNode("vehicle", team.ros_name(*team.names))
        vehicles = Vehicles(node, team)
        node.create_timer(vehicles.period, lambda: vehicles.step(seconds(node)))
        node.create_subscription(Odometry, "odom", tell, topics.LATEST)
        spin([node])


if __name__ == "__main__":
    _be_a_vehicle(sys.argv[1])
