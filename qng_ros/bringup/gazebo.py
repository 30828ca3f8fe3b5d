"""Finding the installed Gazebo and its bridge, and the commands that start them."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from qng_ros.bringup.processes import Process, team_path
from qng_ros.team import Team
from qng_ros.vehicles.gazebo.world import GazeboError

# Each generation's command, and the major versions that it covers.
_COMMANDS = {
    "harmonic": (("gz", "sim"), range(7, 1000)),
    "fortress": (("ign", "gazebo"), range(6, 7)),
}
_PATIENCE = 30.0  # seconds for a command to say its version


class Installation(NamedTuple):
    """A Gazebo that answers, and the bridge's executable."""

    generation: str
    version: str
    bridge: Path

    def command(self, world: Path, headless: bool) -> list[str]:
        """Start the world at once; Gazebo would wait, paused, without ``-r``."""
        server_only = ["-s"] if headless else []
        words = [*_COMMANDS[self.generation][0], "--force-version", self.version, "-r"]
        return [*words, *server_only, str(world.absolute())]


def find_gazebo(choice: str = "auto", environment: Mapping[str, str] = os.environ) -> Installation:
    """Find Gazebo, or say what to install. Of two, prefer the one that this ROS 2 is built for."""
    if choice != "auto" and choice not in _COMMANDS:
        raise GazeboError(f"gazebo is {choice!r}; choose from auto, {', '.join(_COMMANDS)}")
    order = list(_COMMANDS) if choice == "auto" else [choice]
    distro = environment.get("ROS_DISTRO")
    if distro == "humble" and environment.get("GZ_VERSION", "fortress") == "fortress":
        order.reverse()
    bridge = _find_bridge(environment)
    missing = f"Gazebo ({' or '.join('`' + ' '.join(_COMMANDS[g][0]) + '`' for g in order)})"
    for generation in order:
        if (version := _version(generation, environment)) is not None:
            if bridge is not None:
                return Installation(generation, version, bridge)
            missing = "ros_gz_bridge"
            break
    raise GazeboError(
        f"{missing} was not found. Install Gazebo and its bridge with "
        f"`sudo apt install ros-{distro or '$ROS_DISTRO'}-ros-gz`, and source ROS 2 again. "
        "formation.launch.py and `qng demo` fly without Gazebo."
    )


def loopback_only(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """The variables that keep Gazebo's own traffic on this machine, unless the user has chosen."""
    return {name: environment.get(name, "127.0.0.1") for name in ("GZ_IP", "IGN_IP")}


def adapters_process(team: Team) -> Process:
    """The adapters between the robots and their models."""
    return Process("adapters", ("gazebo", team_path(team)))


def readings_process(team: Team) -> Process:
    """The robots' readings of the goal, which Gazebo knows nothing of."""
    return Process("readings", ("simulator", team_path(team), "--readings-only"))


def _version(generation: str, environment: Mapping[str, str]) -> str | None:
    """Ask, because Gazebo Classic has a ``gz`` too, and other libraries bring one along."""
    command, majors = _COMMANDS[generation]
    try:
        answer = subprocess.run(
            [*command, "--versions"],
            capture_output=True,
            text=True,
            timeout=_PATIENCE,
            env=environment,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    listed = re.finditer(r"^(\d+)\.\d+\.\S+$", answer.stdout, re.MULTILINE)
    return next((match[0] for match in listed if int(match[1]) in majors), None)


def _find_bridge(environment: Mapping[str, str]) -> Path | None:
    prefixes = filter(None, environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    places = (Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge") for prefix in prefixes)
    return next((place for place in places if place.is_file()), None)
