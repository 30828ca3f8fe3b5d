"""A team in the built-in simulator: it takes off, agrees on a direction and flies it.

ros2 launch qng_ros formation.launch.py team:=geometric50 headless:=true
"""

from launch.actions import OpaqueFunction
from launch.substitutions import LaunchConfiguration, NotSubstitution

from launch import LaunchDescription
from qng_ros.bringup.actions import declare, include_team, simulator_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *declare("team", "headless", "gains", "duration", "record", "tf", autostart="true"),
            *declare(rviz=NotSubstitution(LaunchConfiguration("headless"))),
            include_team(simulated="true", use_sim_time="true", own_clock="true"),
            OpaqueFunction(function=simulator_actions),
        ]
    )
