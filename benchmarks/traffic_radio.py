"""The parts of traffic.py in which each robot has a host of its own: a namespace on one bridge."""

import json
import sys
import time
from pathlib import Path

from traffic_meters import Meter, cpu_seconds, ring

from support import wait_until
from support.hosts import HUB, track, wifi

MOST_IN_REAL_TIME = 12  # robots, each with a process for its vehicle, on two cores
SECONDS = 15.0  # of flight that are counted
WATCHED = 5  # hosts
SIMULATED_TIME = ["--ros-args", "-p", "use_sim_time:=true"]
LISTENER = Path(__file__).with_name("traffic_listener.py")


def start_robots(qng, hosts, *options):
    (qng.folder / "team.yaml").write_text(json.dumps(ring(len(hosts))))
    return [host.start("robot", "team.yaml", f"r{k}", *options) for k, host in enumerate(hosts)]


def wait_for_agreement(nodes):
    for node in nodes:
        node.wait_for_output(f"agreed in a group of {len(nodes)}", timeout=300)


def set_off(operator):
    for word in ("takeoff", "go"):
        command = operator.start(word, "team.yaml")
        assert command.wait(120) == 0, command.output


def node_cpu(qng, count):
    """The share of a core that one robot's node takes in flight. The others share a process."""
    operator, (host,) = wifi(qng, 1)
    (qng.folder / "team.yaml").write_text(json.dumps(ring(count)))
    operator.start("simulator", "team.yaml")
    others = operator.start("robot", "team.yaml", *(f"r{k}" for k in range(1, count)))
    node = host.start("robot", "team.yaml", "r0")
    for each in (node, others):
        each.wait_for_output(f"agreed in a group of {count}", timeout=120)
    set_off(operator)
    time.sleep(5)
    began, before = time.monotonic(), cpu_seconds(node.pid)
    time.sleep(SECONDS)
    assert "stopped" not in node.output.rpartition("told to go")[2], node.output
    return (cpu_seconds(node.pid) - before) / (time.monotonic() - began)


def discovery(qng, count):
    """The bytes that robots without vehicles send, until five seconds after they agree."""
    _, hosts = wifi(qng, count)
    meters = [Meter(host) for host in hosts]
    wait_for_agreement(start_robots(qng, hosts))
    time.sleep(5)
    return sum(meter.read()["output_all"] for meter in meters)


def radio(qng, count):
    """For a few drones: bytes a second, with discovery and without.

    A vehicle runs on its robot's host, so that its odometry and commands stay off the radio. Too
    many for real time are simulated on the operator's host instead, whose clock waits for them.
    What goes to and from that host is then left out, and seconds are simulated ones.
    """
    operator, hosts = wifi(qng, count)
    step = max(count // WATCHED, 1)
    if count <= MOST_IN_REAL_TIME:
        robots = zip(hosts, ring(count)["robots"], strict=True)
        vehicles = [host.start_vehicle(each["position"], each["name"]) for host, each in robots]
        meters, nodes = [Meter(host) for host in hosts[::step]], start_robots(qng, hosts)
        wait_for_agreement(nodes)
        set_off(operator)
    else:
        meters = [Meter(host, wired=HUB) for host in hosts[::step]]
        nodes = start_robots(qng, hosts, "--autostart", *SIMULATED_TIME)
        operator.start("simulator", "team.yaml", "--clock")
        pilot = operator.start("autostart", "team.yaml", *SIMULATED_TIME)
        follow = [*operator.enter, sys.executable, LISTENER, "team.yaml", "r0"]
        vehicles = [qng.spawn(follow, env=operator.environment)]
        for node in nodes:
            node.wait_for_output("flying: told to go", timeout=900)
        pilot.kill()  # as in the small teams, no operator listens

    def flown():
        return min(track(vehicle)[-1, 1] - track(vehicle)[0, 1] for vehicle in vehicles)

    def now():
        return track(vehicles[0])[-1, 0]

    def read():
        rows = []
        for meter in meters:
            sent = meter.read()
            both = (sent[f"input_{kind}"] + sent[f"output_{kind}"] for kind in ("all", "data"))
            rows.append((now(), *both))
        return rows

    def rest():
        time.sleep(0.5)

    wait_until(lambda: flown() > 5, "cruising speed", 300, rest)
    began, start, before = now(), flown(), read()
    wait_until(lambda: now() > began + SECONDS, "the flight", 600, rest)
    after = read()
    assert flown() - start > 0.9 * SECONDS, "the team did not keep flying; is the machine busy?"
    return [
        [(new - old) / (last[0] - first[0]) for old, new in zip(first[1:], last[1:], strict=True)]
        for first, last in zip(before, after, strict=True)
    ]
