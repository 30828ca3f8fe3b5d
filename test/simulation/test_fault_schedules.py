"""A quick share of `benchmarks/faults.py`."""

import sys

import pytest

from qng_ros.flight import safety
from support import ROOT

sys.path.insert(0, str(ROOT / "benchmarks"))
from flights import FlightSchedule
from schedules import Schedule
from shuffles import Shuffle


@pytest.mark.parametrize("block", range(5))
def test_games_settle_on_their_best_estimate(block):
    for seed in range(20 * block, 20 * block + 20):
        failures = Schedule(seed).run().failures
        assert not failures, f"python benchmarks/faults.py --game --replay {seed}"


RARE = {
    "the fence closes the usual way past another robot": 100755,
    "odometry ends before its usual period is known": 100858,
    "a latecomer's station lies beyond the fence": 100864,
    "a landing begins while the vehicle still rises": 101090,
    "a jump puts a restarted robot at the ground": 101485,
    "a landing begins with seconds of braking, low down": 101745,
    "the nearest free spot to land on lies beyond another vehicle": 300089,
    "a landing robot gives way just above the ground": 311226,
    "a vehicle that climbs when told to descend loses its odometry": 311628,
    "the position of a vehicle on the ground jumps while others fly": 311859,
    "a downdraught holds up the last decimetre of a take-off": 312138,
    "two robots must change places in a corner that a third walls off": 410881,
    "a blind vehicle stands on a place of the opened formation": 503215,
    "a vehicle whose height is mirrored sinks to the ground unnoticed": 440356,
    "a robot that restarts in a headwind balances it before it has learnt it": 463408,
    "a cut-off robot's claim covers a place of the opened formation": 464511,
    "a robot restarts in wind, just upwind of a deaf vehicle": 490536,
    "a slow vehicle whose height is mirrored climbs in a landing": 530841,
    "a vehicle that is stuck in its descent comes free while it gives way": 542121,
    "a step of the stamps hides part of a delay": 560883,
}


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(seed, id=why) for why, seed in RARE.items())]
)
def test_flights_keep_every_limit(seed):
    failures = FlightSchedule(seed).run().failures
    assert not failures, f"python benchmarks/faults.py --replay {seed}"


@pytest.mark.parametrize("seed", range(5))
def test_shuffled_teams_form(seed):
    assert not Shuffle(seed).run().failures, f"benchmarks/faults.py --shuffles --replay {seed}"


@pytest.mark.parametrize("kind", [Schedule, FlightSchedule])
def test_a_seed_replays_exactly(kind):
    first, second = kind(7), kind(7)
    assert first.run() == second.run()
    assert len(first.world.log) > 5
    assert first.world.log == second.world.log


def test_the_same_flights_collide_without_the_safety_filter(monkeypatch):
    def unfiltered(self, now, fix, intent, around, claims):
        return safety.Verdict(intent.velocity, intent.velocity, None)

    monkeypatch.setattr(safety.SafetyFilter, "check", unfiltered)
    rooms = (FlightSchedule(seed).run().figures for seed in range(30))
    assert any(room["least room to another vehicle, m"] < 0 for room in rooms)
