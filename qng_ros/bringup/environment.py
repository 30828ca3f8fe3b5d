"""The environment in which a simulated team runs."""

from __future__ import annotations

from collections.abc import Mapping

# Each of these can lead DDS to other machines.
_REACHING_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "ROS_LOCALHOST_ONLY",
)


def localhost_only(environment: Mapping[str, str]) -> dict[str, str]:
    """A copy of ``environment`` in which ROS 2 discovers nothing beyond this machine."""
    local = {name: value for name, value in environment.items() if name not in _REACHING_OUT}
    local["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if local.get("ROS_DISTRO") == "humble":  # later distributions warn of this older setting
        local["ROS_LOCALHOST_ONLY"] = "1"
    return local
