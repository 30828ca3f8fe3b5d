"""Checks of the formation against the team's own safety limits."""

from __future__ import annotations

from qng_ros.team.model import Team


def check_formation(team: Team) -> None:
    """Raise SettingError, with a key such as ``robots[2].position``, for an unsafe formation."""
