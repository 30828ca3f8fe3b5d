"""The record of a run: writing it, reading it, and what can be measured from it. Needs no ROS."""

from qng_ros.record.reading import read_run
from qng_ros.record.run import Run

__all__ = ["Run", "read_run"]
