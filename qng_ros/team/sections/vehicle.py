"""The ``vehicle`` section."""

from __future__ import annotations

from dataclasses import dataclass

from qng_ros.team.settings import setting


@dataclass(frozen=True)
class VehicleSettings:
    """A vehicle that already speaks ROS 2."""

    preset: str | None = setting(None, "The kind of vehicle.")

    @property
    def planar(self) -> bool:
        """Whether it stays on the ground."""
        return self.preset == "ground"
