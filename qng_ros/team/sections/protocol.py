"""The ``protocol`` section."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from qng_ros.team.settings import SettingError, setting


@dataclass(frozen=True)
class ProtocolSettings:
    """How rounds are paced, losses noticed and new readings used."""

    round_period: float = setting(
        0.25, "The least time a round takes, seconds.", at_least=0, at_most=60
    )
    timeout: float = setting(
        2.0,
        "A neighbour that is silent this long is left out, seconds. Idle traffic falls as this "
        "rises.",
        at_least=0.2,
        at_most=600,
    )
    when_cut_off: Literal["hold", "go"] = setting(
        "hold", "Whether a group smaller than `quorum` holds its place or goes on."
    )
    quorum: int | None = setting(
        None,
        "The fewest robots that do not count as cut off. Without it, more than half the team.",
        at_least=1,
    )
    fresh_readings: bool = setting(
        False, "Play again as new readings come. Otherwise each robot keeps its first."
    )
    replay_period: float = setting(
        1.0,
        "Fresh readings: the pause between one game and the next, seconds.",
        at_least=0,
        at_most=3600,
    )
    reading_memory: float | None = setting(
        None,
        "Fresh readings: the age at which a reading's weight has fallen to 1/e, seconds. Set it "
        "to follow a goal that moves; without it nothing is forgotten.",
        above=0,
    )

    def __post_init__(self) -> None:
        if self.reading_memory is not None and not self.fresh_readings:
            raise SettingError("reading_memory", "has no effect without `fresh_readings: true`")
