"""The actions that gazebo.launch.py adds to a team: Gazebo, its bridge, adapters and readings."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch.conditions import evaluate_condition_expression
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext
from qng_ros.bringup import gazebo
from qng_ros.bringup.actions import qng_process
from qng_ros.team import Team, load_team
from qng_ros.vehicles.gazebo.files import BRIDGE_FILE, WORLD_FILE, check_world, write_world
from qng_ros.vehicles.gazebo.world import GazeboError

_ARGUMENTS = {
    "gazebo": ("auto", "Which Gazebo: auto, harmonic (or later), or fortress."),
    "world": ("", "A folder from `qng world`, perhaps edited, to fly in place of a new world."),
    "real_time_factor": ("", "Simulated seconds in each real one: 1, or less for a large team."),
}


def declare_gazebo() -> list[Action]:
    """Declare the arguments that only Gazebo has."""
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in _ARGUMENTS.items()
    ]


def gazebo_actions(context: LaunchContext) -> list[Action]:
    """Nothing waits for anything: the nodes' clock stands still until Gazebo's runs.

    The end of any one of these ends the launch. Without the bridge or the adapters, Gazebo's
    drones would fly on at their last velocity.
    """
    team = load_team(_text(context, "team"))
    team.require_angles()
    installation = gazebo.find_gazebo(_text(context, "gazebo"))
    folder = _world_folder(context, team, installation.generation)
    headless = evaluate_condition_expression(context, [LaunchConfiguration("headless")])

    def essential(label: str) -> dict[str, object]:
        return {"output": "screen", "on_exit": [Shutdown(reason=f"{label} ended")]}

    actions = [
        ExecuteProcess(
            cmd=installation.command(folder / WORLD_FILE, headless),
            name="gazebo",
            additional_env=gazebo.loopback_only(),
            **essential("Gazebo"),
        ),
        Node(
            executable=str(installation.bridge),
            parameters=[{"config_file": ParameterValue(str(folder / BRIDGE_FILE), value_type=str)}],
            ros_arguments=["--log-level", "warn"],  # else two long lines for each robot
            exec_name="bridge",
            additional_env=gazebo.loopback_only(),
            **essential("the bridge"),
        ),
    ]
    for label, words in (gazebo.adapters_process(team), gazebo.readings_process(team)):
        options = essential(f"the {label}")
        actions.append(qng_process(*words, use_sim_time=True, exec_name=label, **options))
    return actions


def _world_folder(context: LaunchContext, team: Team, generation: str) -> Path:
    given, factor = _text(context, "world"), _text(context, "real_time_factor")
    if given:
        if factor:
            raise GazeboError(f"with world:=, the real_time_factor is the one in {WORLD_FILE}")
        folder = Path(given).expanduser().absolute()
        check_world(team, folder, generation)
        return folder
    try:
        real_time_factor = float(factor) if factor else None
    except ValueError:
        raise GazeboError(f"real_time_factor is {factor!r}, which is not a number") from None
    folder = Path(tempfile.mkdtemp(prefix="qng-world-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_world(team, folder, generation, real_time_factor)
    return folder


def _text(context: LaunchContext, name: str) -> str:
    return str(LaunchConfiguration(name).perform(context))
