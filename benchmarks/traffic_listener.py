"""Listens for traffic.py: to a team's views and actions or, given a name, to that vehicle."""

import sys
import time
from functools import partial

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from qng_ros import load_team
from qng_ros.nodes import topics
from qng_ros.nodes.runtime import SteadyNode, ros_session, spin


def follow(node, team, name):
    def tell(message):
        stamp = topics.from_stamp(message.header.stamp)
        print("at", stamp, *topics.read_xyz(message.pose.pose.position), flush=True)

    node.create_subscription(Odometry, team.ros_name(name, "odom"), tell, topics.LATEST)
    spin([node])


def count(node, team):
    """Until it is interrupted. It counts up to the last action that was no repeat."""
    heard, new = [], {}

    def hear(robot, kind, data):
        heard.append((time.monotonic(), robot, len(data)))
        if kind is Vector3Stamped:
            action = deserialize_message(data, kind)
            new.setdefault((robot, action.header.frame_id, action.vector.z), heard[-1][0])

    quality = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
    for robot, name in enumerate(team.names):
        for word, kind in (("view", String), ("angles", Vector3Stamped)):
            topic, callback = team.ros_name(name, word), partial(hear, robot, kind)
            node.create_subscription(kind, topic, callback, quality, raw=True)
    print("listening", flush=True)
    spin([node])
    agreed_at = max(new.values())
    sent = [(robot, size) for at, robot, size in heard if at <= agreed_at]
    once = sum(size for _, size in sent) / len(team.robots)
    copies = sum(size * len(team.neighbours[robot]) for robot, size in sent) / len(team.robots)
    print(
        f"{once / 1e3:.1f} kB published, or {copies / 1e3:.1f} kB once for each neighbour; "
        f"the largest message has {max(size for _, size in sent)} bytes"
    )


if __name__ == "__main__":
    with ros_session():
        node, team = SteadyNode("listener", "/"), load_team(sys.argv[1])
        follow(node, team, sys.argv[2]) if sys.argv[2:] else count(node, team)
