"""Learning the wind: quickly at first, and never from a vehicle's own quickness."""

import numpy as np
import pytest

from qng_ros.flight.envelope import envelope
from qng_ros.flight.modes import Command, Mode
from qng_ros.flight.vectors import UP
from qng_ros.flight.wind import DriftObserver
from support.flights import CALM, HOVERS, hovering, make_team, shifted

EAST = np.array([1.0, 0, 0])


def observer(velocity=0 * EAST):
    made = DriftObserver(envelope(make_team(safety={"lag": 1.0})), position_gain=1.0)
    made.restart(velocity, same_wind=False)
    return made


def learn(made, seconds, measured):
    for _ in range(round(10 * seconds)):
        made.learn(0.1, measured, measured, climbing_freely=True)
    return made.drift[0]


def blow(flight, change, seconds):
    """Change the wind evenly."""
    for wind in np.linspace(flight.vehicles.wind, flight.vehicles.wind + change, 10 * seconds):
        flight.vehicles.wind = wind
        flight.run(0.1)


def test_an_unknown_wind_is_learnt_in_a_second_and_a_gust_is_not():
    made = observer()
    assert learn(made, 1, 0.5 * EAST) > 0.45
    assert learn(made, 20, 0.5 * EAST) == pytest.approx(0.5)
    assert learn(made, 1, EAST) < 0.75


@pytest.mark.parametrize(("same_wind", "most"), [(True, 0.5), (False, 0.0)])
def test_a_long_gap_makes_the_wind_unknown_again(same_wind, most):
    made = observer()
    learn(made, 20, 0.5 * EAST)
    made.restart(0.5 * EAST * same_wind, same_wind)
    assert made.drift[0] == pytest.approx(most)
    assert (learn(made, 1, EAST) > 0.9) != same_wind


def test_a_vehicle_that_creeps_as_it_is_told_bears_the_wind_out():
    made = observer()
    learn(made, 20, 0 * EAST)
    for measured in [0 * EAST] * 50 + [0.1 * EAST] * 50:
        made.command(0.1 * EAST)
        learn(made, 0.1, measured)
    assert made.drift[0] < -0.15
    assert made.wind == pytest.approx(made.drift[0], abs=0.01)


def test_a_vehicle_that_brakes_sooner_than_the_settings_say_shows_little_wind():
    made = observer(3 * EAST)
    made.command(0 * EAST)
    for step in range(1, 6):
        learn(made, 0.1, 3 * EAST * np.exp(-step / 3))
    assert abs(made.drift[0]) < 0.4


@pytest.mark.parametrize(("start", "end", "seconds"), [(0, 1.5, 10), (1, 2, 6)])
def test_a_hold_keeps_its_spot_and_the_fence_while_the_wind_rises(start, end, seconds):
    flight = hovering([(0, 0), (-4, 2)], safety={"fence": {"east": [-20, 1]}})
    before = flight.vehicles.positions
    flight.vehicles.wind = 0 * EAST
    blow(flight, start * EAST, 20)
    blow(flight, (end - start) * EAST, seconds)
    flight.run(8)
    assert np.array(flight.track)[:, 0, 0].max() < 1
    assert np.abs(flight.vehicles.positions - before).max() < 0.2


@pytest.mark.parametrize("noise", [0.02, 0.08])
def test_a_vehicle_that_was_deaf_beside_its_spot_does_not_dart_past_it(noise):
    flight = hovering(
        [(0, 0), (0, 4)], simulation={**HOVERS, "velocity_noise": noise}, safety={"margin": 0.5}
    )
    flight.run(6)
    flight.vehicle_faults[0] = lambda velocity: None
    for offset in np.linspace(0, 0.4, 20):
        flight.odometry_faults[0] = shifted(offset * EAST)
        flight.run(0.1)
    flight.run(18)
    flight.vehicle_faults.clear()
    flight.run(8)
    assert -0.7 < np.array(flight.track)[:, 0, 0].min() < -0.3


@pytest.mark.parametrize("gap", ["a restart", "a stall"])
def test_a_robot_that_takes_its_vehicle_back_starts_from_the_others_wind(gap):
    windy = {**CALM, **HOVERS, "wind": [0.8, 0, 0], "lag": 0.3}
    flight = hovering(simulation=windy, flight={"rate": 5}, latency=0.05)
    flight.run(8)
    since = len(flight.track)
    if gap == "a restart":
        flight.start(0)
    else:
        flight.pause(0, 3)
    flight.run(10)
    assert np.ptp(np.array(flight.track)[since:, 0, 0]) < 0.2


@pytest.mark.parametrize("speed", [0.3, 0.5])
@pytest.mark.parametrize("then", [Command.LAND, Command.HOLD])
def test_a_vehicle_that_comes_free_after_a_stalled_descent_does_not_dive(then, speed):
    flight = hovering([(0, 0), (0, 6)], flight={"takeoff_height": 6, "descent_speed": speed})
    flight.vehicles.ground[0] = 5.5
    flight.command(Command.LAND, [0])
    flight.run(15)
    flight.command(then, [0])
    flight.run(2)
    flight.vehicles.ground[0] = 0
    since = len(flight.track)
    flight.run(4)
    heights = np.array(flight.track)[since:, 0, 2]
    assert 5.5 - heights.min() < 0.7 + 4 * speed * (then is Command.LAND)
    assert not flight.controllers[0].trust.fault


def test_a_slow_landing_learns_a_wind_that_rises():
    flight = hovering([(0, 0), (0, 6)], flight={"takeoff_height": 6, "descent_speed": 0.1})
    flight.command(Command.LAND)
    blow(flight, EAST, 30)
    assert np.abs(np.array(flight.track)[-300:, 0, 0]).max() < 0.4


@pytest.mark.parametrize(
    ("draught", "seconds", "most"), [(1.5, 30, 0.3), (-1, 15, 0.4), (1.5, 6, 1)]
)
def test_a_hold_regains_its_spot_after_a_draught_has_risen(draught, seconds, most):
    flight = hovering([(0, 0), (0, 6)])
    flight.run(5)
    before = flight.vehicles.positions
    blow(flight, draught * UP, seconds)
    blow(flight, EAST, 20)
    flight.run(5)
    assert np.abs(flight.vehicles.positions - before).max() < 0.2
    assert np.abs(np.array(flight.track)[-10 * (seconds + 25) :] - before)[:, 0, 2].max() < most


@pytest.mark.parametrize(("speed", "draught", "seconds"), [(0.2, 0.6, 10), (0.5, 0.9, 2)])
def test_a_landing_goes_on_in_an_updraught_that_rises(speed, draught, seconds):
    settings = {"takeoff_height": 4, "descent_speed": speed}
    flight = hovering([(0, 0), (0, 6)], flight=settings, simulation={"gust": 0})
    flight.command(Command.LAND)
    flight.run(3)
    blow(flight, draught * UP, seconds)
    assert flight.run(45, until=lambda: flight.modes == {Mode.GROUNDED})
    assert not flight.vehicles.positions[:, 2].any()


def test_a_slow_takeoff_outlasts_a_downdraught():
    flight = hovering(simulation={"wind": [0, 0, -0.5]}, flight={"climb_speed": 0.2})
    assert flight.vehicles.positions[:, 2].min() > 1.7


def test_a_hold_after_a_deaf_landing_keeps_off_the_floor():
    flight = hovering([(0, 0), (0, 6)], flight={"takeoff_height": 2.5}, simulation=HOVERS)
    flight.command(Command.LAND, [0])
    flight.run(9, until=lambda: flight.vehicles.positions[0, 2] < 1.8)
    flight.vehicle_faults[0] = lambda velocity: None
    flight.run(5)
    flight.command(Command.HOLD, [0])
    flight.run(2)
    flight.vehicle_faults.clear()
    flight.run(6)
    assert np.array(flight.track)[-60:, 0, 2].min() > flight.team.safety.floor
