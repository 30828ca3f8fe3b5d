"""A robot's state on the wire."""

import random

import numpy as np
import pytest

from qng_ros.flight import messages
from qng_ros.flight.claims import AirspaceClaim
from qng_ros.flight.formation import FormationReport
from qng_ros.flight.messages import RobotState, TeamCommand, VehicleMotion, read_state, write_state
from qng_ros.flight.modes import Command
from qng_ros.protocol import wire

STANDING = VehicleMotion(np.array([1.5, -2, 3]), np.zeros(3), AirspaceClaim(1j, 2 - 1j, 0.4, 5))
FLYING = STANDING._replace(
    located=False,
    vouched=False,
    wind=0.25 - 4j,
    grounded=True,
    doubted=np.array([-1e6, 0.001, 9]),
    frame="hallé/odom",
    report=FormationReport(np.array([4, 5, 6.0]), 7.25, 8, {2: -0.25}),
)
LATE = 10**12
STATES = [
    RobotState(0, 10, 10, STANDING, np.zeros(3, dtype=int), frozenset(), None),
    RobotState(
        1,
        LATE,
        LATE - 900,
        FLYING._replace(place=0),
        np.array([LATE, LATE - 900, 10]),
        frozenset({0, 2}),
        TeamCommand(9, Command.LAND),
        frozenset({2}),
        recovering=True,
        uninformed=True,
        relayed=True,
    ),
]


@pytest.mark.parametrize("state", STATES)
def test_a_state_crosses_the_wire_within_one_team(state):
    text = write_state(state, "ours")
    np.testing.assert_equal(read_state(text, "ours", 3), state)
    assert read_state(text, "theirs", 3) is None


def test_damage_is_noticed():
    draw, text = random.Random(0), write_state(STATES[1], "ours")
    for _ in range(500):
        at = draw.randrange(len(text) - 4)
        other = draw.choice(["", "é", "\ud800", "[", "B" if text[at] == "A" else "A", "=" * 9])
        assert read_state(text[:at] + other + text[at + 1 :], "ours", 3) is None
        assert read_state(text[:at], "ours", 3) is None


def test_any_numbers_with_a_right_checksum_give_a_usable_state_or_none():
    draw, read, key = random.Random(1), 0, messages._FORMAT + "ours"
    for _ in range(3000):
        numbers = wire.unpack(write_state(draw.choice(STATES), "ours"), key)
        at = draw.randrange(len(numbers))
        wrong = [
            draw.getrandbits(draw.choice([1, 2, 8, 63])) for _ in range(draw.choice([0, 1, 4]))
        ]
        numbers[at : at + draw.choice([1, 1, 4, 40])] = wrong
        if state := read_state(wire.pack(numbers, key), "ours", 3):
            read += 1
            assert {state.sender, *state.missing, state.motion.place or 0} <= {0, 1, 2}
            assert state.acknowledged.shape == state.motion.velocity.shape == (3,)
            assert 0 <= state.acknowledged.min() <= state.acknowledged.max() <= state.stamp
            assert 0 < state.claimed <= state.stamp
            assert state.motion.claim.radius >= 0
            assert not state.command or state.command.stamp < state.stamp + messages.TICK
    assert 300 < read < 2700
