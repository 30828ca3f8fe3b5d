"""The ``protocol`` section."""

from __future__ import annotations

from dataclasses import dataclass

from qng_ros.team.settings import setting


@dataclass(frozen=True)
class ProtocolSettings:
    """How rounds are paced and losses noticed."""

    round_period: float = setting(0.25, "The least time a round takes, seconds.", at_least=0)
