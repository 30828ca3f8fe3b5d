"""A link on which telemetry queues up."""

import pytest

pytest.importorskip("pymavlink", reason="the mavlink extra is not installed")

from pymavlink.dialects.v20.common import MAVLink_timesync_message as Timesync

from qng_ros.flight.modes import VehicleState
from qng_ros.vehicles.mavlink.delay import Delay
from support.drone_rig import Rig
from support.simulated_autopilots import ArduCopter


@pytest.mark.parametrize("timeout", [0.5, 10])
def test_old_positions_stop_the_drone_and_are_not_passed_on(timeout):
    rig = Rig(ArduCopter, more=f"safety: {{odometry_timeout: {timeout}}}").fly()
    rig.delay = 0.3
    assert rig.run(2).reason == ""
    rig.delay = 0.7
    rig.run(1.4).motions.clear()
    assert rig.run(1).reason == "stopped because its link delivered the telemetry late"
    assert (rig.motions, rig.drone.setpoints()[-1]) == ([], (0, 0, 0))
    rig.delay = 0
    assert rig.run(0.5).reason == ""


def test_a_delay_that_the_team_file_allows_for_stops_nothing():
    rig = Rig(ArduCopter, more="safety: {odometry_timeout: 1, delay: 0.9}").fly()
    rig.delay = 0.7
    assert rig.run(3).reason == ""


def test_a_slow_link_bars_a_takeoff():
    rig = Rig(ArduCopter)
    rig.until(VehicleState.READY)
    rig.delay = 0.7
    assert "raise its baud rate" in rig.run(2).reason


def test_neither_one_slow_echo_nor_the_echoes_for_others_count():
    delay = Delay()
    (request,) = delay.due(100.0)
    delay.hear(Timesync(1, request.ts1), 103.0)
    delay.hear(Timesync(1, 5), 103.0)
    assert delay.seconds == 0
