"""Publish a robot's reading from a compass bearing and an elevation.

    python3 examples/publish_reading.py alpha --bearing 77 --declination 3 --elevation 10

To use a sensor, call `way_to_goal` with its angles each time that it measures.
"""

from __future__ import annotations

import argparse
import math
from contextlib import suppress

import rclpy
from geometry_msgs.msg import Vector3, Vector3Stamped
from rclpy.executors import ExternalShutdownException


def way_to_goal(true_bearing_deg: float, elevation_deg: float) -> Vector3:
    """A bearing runs clockwise from north; the team's heading, counter-clockwise from east."""
    heading, elevation = math.radians(90 - true_bearing_deg), math.radians(elevation_deg)
    level = math.cos(elevation)
    return Vector3(x=level * math.cos(heading), y=level * math.sin(heading), z=math.sin(elevation))


def main() -> None:
    parser = argparse.ArgumentParser(description="Publish a robot's reading of the way to go.")
    parser.add_argument("name", help="the robot")
    parser.add_argument("--bearing", type=float, required=True, help="degrees on the compass")
    parser.add_argument("--declination", type=float, default=0.0, help="degrees, east positive")
    parser.add_argument("--elevation", type=float, default=0.0, help="degrees above the horizon")
    args = parser.parse_args()

    rclpy.init()
    node = rclpy.create_node("compass", namespace=args.name)
    publisher = node.create_publisher(Vector3Stamped, "reading", 10)

    def publish() -> None:
        reading = Vector3Stamped()
        reading.header.stamp = node.get_clock().now().to_msg()
        reading.header.frame_id = "map"
        reading.vector = way_to_goal(args.bearing + args.declination, args.elevation)
        publisher.publish(reading)

    node.create_timer(0.5, publish)  # again and again: the robot node may start later
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
