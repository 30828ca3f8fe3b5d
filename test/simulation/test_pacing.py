"""A simulation's clock waits for its robots."""

import pytest

from qng_ros.simulation.pacing import SLOW, Pacer

STEP = 0.05


class Machine:
    """Processes that each follow the clock at no more than some share of real time."""

    def __init__(self, **speeds):
        self.said, self.speeds, self.wall = [], speeds, 0.0
        self.pacer = Pacer(["a", "b"], STEP, self.said.append)
        self.reached = dict.fromkeys("ab", 0.0)

    def run(self, seconds):
        """The simulated seconds that pass."""
        before = self.pacer.elapsed
        for _ in range(round(seconds / STEP)):
            self.wall += STEP
            for name, speed in self.speeds.items():
                self.reached[name] = min(self.reached[name] + speed * STEP, self.pacer.elapsed)
                self.pacer.hear(self.wall, name, self.reached[name])
            self.pacer.advance(self.wall)
        return self.pacer.elapsed - before


def test_it_keeps_real_time_and_says_nothing():
    machine = Machine(a=2, b=2)
    assert machine.run(30) == pytest.approx(30)
    assert not machine.said


def test_it_slows_to_the_slowest_process_and_says_so_once():
    machine = Machine(a=2, b=0.4)
    assert machine.run(30) == pytest.approx(12, abs=0.3)
    assert machine.pacer.elapsed - machine.reached["b"] <= 0.25
    (line,) = machine.said
    assert line.startswith(f"{SLOW}, so the simulation runs at 4")
    machine.speeds["b"] = 2
    machine.run(11)
    assert machine.said[-1] == "the simulation keeps real time again"


def test_a_process_that_dies_is_given_up_and_is_no_overload():
    machine = Machine(a=2, b=2)
    machine.run(4)
    del machine.speeds["b"]
    assert machine.run(20) == pytest.approx(18.7, abs=0.2)
    assert not machine.said


def test_it_waits_a_minute_for_a_robot_that_has_not_started():
    machine = Machine(a=2)
    assert machine.run(59) == 0
    assert machine.run(11) == pytest.approx(10, abs=0.1)
