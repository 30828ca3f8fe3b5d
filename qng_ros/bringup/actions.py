"""The launch files' arguments, and the actions that a team file expands to."""

from __future__ import annotations

import math
import shutil
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo, Shutdown
from launch.conditions import evaluate_condition_expression
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import Action, LaunchContext
from qng_ros.bringup import processes
from qng_ros.errors import QngError
from qng_ros.robot.planning import make_planner
from qng_ros.team import load_team
from qng_ros.team.shipped import shipped_folder

# Each argument's default (None if it must be given) and description.
ARGUMENTS = {
    "team": ("default", "A team file, or the name of a shipped one."),
    "name": (None, "Which of the team's robots this is."),
    "gains": ("", "Gains from `qng plan --out`; without them each robot plans at start."),
    "headless": ("false", "Open no window."),
    "rviz": ("false", "Publish markers, and open RViz on them."),
    "tf": ("false", "Publish the transform from map to each NAME/base_link. Needs tf2_ros."),
    "autostart": ("false", "Take off and go without an operator. For simulations only."),
    "duration": ("", "With autostart: land after this many seconds of flight, then end."),
    "record": ("", "A folder to record the run in, for `qng report`."),
    "simulated": ("false", "Whether the team file's goal is the truth, for the record."),
    "dry_run": ("false", "Have the bridge to an autopilot do everything but arm."),
    "use_sim_time": ("false", "Follow /clock."),
    "gazebo": ("auto", "Which Gazebo: auto, harmonic (or later), or fortress."),
    "world": ("", "A folder from `qng world`, perhaps edited, to fly in place of a new world."),
    "real_time_factor": ("", "Simulated seconds in each real one: 1, or less for a large team."),
}
_RESPAWN = {"respawn": True, "respawn_delay": 1.0}


def declare(*names: str, **defaults: Any) -> list[Action]:
    """Declare launch arguments: by name, or by keyword to give one another default."""
    chosen = {**{name: ARGUMENTS[name][0] for name in names}, **defaults}
    return [
        DeclareLaunchArgument(name, default_value=default, description=ARGUMENTS[name][1])
        for name, default in chosen.items()
    ]


def include_team(**arguments: Any) -> Action:
    """Include team.launch.py, which also sees the arguments of the file that includes it."""
    source = PythonLaunchDescriptionSource(str(shipped_folder("launch") / "team.launch.py"))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def ends_the_launch(reason: str) -> dict[str, Any]:
    """The option by which a process's end ends the launch, unless that is ending already."""
    return {"on_exit": lambda _, context: None if context.is_shutdown else Shutdown(reason=reason)}


class Launch:
    """The arguments of one launch, read. A pushed namespace comes before the team file's own."""

    def __init__(self, context: LaunchContext) -> None:
        self._context = context
        team = load_team(self.text("team"))
        team.require_flight()
        self.team = team.in_namespace(f"{self.text('ros_namespace')}/{team.namespace}".strip("/"))

    def text(self, name: str) -> str:
        """An argument as it was given; empty if there is none."""
        return str(self._context.launch_configurations.get(name, ""))

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        value = LaunchConfiguration(name, default="false")
        return bool(evaluate_condition_expression(self._context, [value]))

    def number(self, name: str) -> float | None:
        """An argument that is a number above zero, or is left out."""
        if not (text := self.text(name)):
            return None
        with suppress(ValueError):
            if 0 < float(text) < math.inf:
                return float(text)
        raise QngError(f"{name} is {text!r}, which is not a number above zero")

    def tied(self, signal: str = "TERM") -> dict[str, Any]:
        """The option by which the kernel signals a process when ``ros2 launch`` is gone.

        Terminated or killed, ``ros2 launch`` leaves its processes running.
        """
        usable = shutil.which("setpriv") and not self.text("launch-prefix")
        return {"prefix": f"setpriv --pdeathsig {signal}"} if usable else {}

    def node(self, executable: str, **options: Any) -> Node:
        """Any node, in the team's namespace."""
        usual = {"parameters": [{"use_sim_time": self.flag("use_sim_time")}], "output": "screen"}
        if self.flag("own_clock"):
            usual["remappings"] = [processes.own_clock(self.team)]
        namespace = self.team.ros_name() if self.team.namespace else None
        return Node(executable=executable, namespace=namespace, **usual | self.tied() | options)

    def start(self, process: processes.Process, **options: Any) -> Node:
        """Run a ``qng`` command under this Python."""
        arguments = ["-m", "qng_ros", *process.words]
        return self.node(sys.executable, arguments=arguments, exec_name=process.label, **options)

    def robots(
        self, robots: list[processes.Process], simulated: bool, **options: Any
    ) -> list[Action]:
        """The robots, with the recorder and tf where they are asked for."""
        actions: list[Action] = []
        if folder := self.text("record"):
            recorder = processes.recorder_process(self.team, folder, simulated)
            actions.append(self.start(recorder, **options))
        if self.flag("tf") and find_spec("tf2_ros"):
            robots = [each._replace(words=(*each.words, "--tf")) for each in robots]
        elif self.flag("tf"):
            actions.append(_not_installed("No transforms", "tf2-ros-py"))
        return actions + [self.start(each, **options) for each in robots]


def team_actions(context: LaunchContext) -> list[Action]:
    """Every robot, and the automatic operator and RViz where they are asked for."""
    launch = Launch(context)
    team, autostart, duration = launch.team, launch.flag("autostart"), launch.number("duration")
    robots = processes.robot_processes(team, launch.text("gains"), autostart)
    actions = launch.robots(robots, launch.flag("simulated"))
    if autostart:
        ending = ends_the_launch("the flight is over") if duration else {}
        actions.append(launch.start(processes.autostart_process(team, duration), **ending))
    if launch.flag("rviz"):
        actions += [launch.start(processes.markers_process(team)), _rviz(launch)]
    return actions


def simulator_actions(context: LaunchContext) -> list[Action]:
    """The built-in simulator. Without it there is nothing to fly, so its end ends the launch."""
    launch = Launch(context)
    ending = ends_the_launch("the simulator has ended")
    return [launch.start(processes.simulator_process(launch.team), **ending)]


def robot_actions(context: LaunchContext) -> list[Action]:
    """One robot and, if the team file gives it a link or a vehicle, its bridge.

    Either may die without the other, and is started again. The bridge must outlive the robot to
    stop the vehicle.
    """
    launch = Launch(context)
    team, gains = launch.team, launch.text("gains")
    robot = team.robot(launch.text("name"))
    if gains:  # a node that cannot start would be started again for ever
        make_planner(team, [robot.name], Path(gains)).close()
    process = processes.robot_process(team, [robot.name], gains)
    actions = launch.robots([process], simulated=False, **_RESPAWN)
    if robot.link is not None or robot.vehicle.preset is not None:
        bridge = processes.drone_process(team, robot.name, launch.flag("dry_run"))
        actions.append(launch.start(bridge, **_RESPAWN))
    return actions


def _rviz(launch: Launch) -> Action:
    if (rviz := shutil.which("rviz2")) is None:
        return _not_installed("No window", "rviz2")
    view = shipped_folder("config") / "formation.rviz"
    return launch.node(rviz, arguments=["-d", str(view)], output="log")


def _not_installed(loss: str, package: str) -> Action:
    return LogInfo(
        msg=f"{loss}: {package} is not installed (apt install ros-$ROS_DISTRO-{package})."
    )
