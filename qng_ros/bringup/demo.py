"""One simulated flight on real ROS 2 nodes, each in a process, without ``ros2 launch``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from qng_ros.bringup import processes
from qng_ros.bringup.faults import Fault
from qng_ros.bringup.supervisor import Supervisor
from qng_ros.errors import QngError
from qng_ros.flight.modes import Mode
from qng_ros.nodes.runtime import ros_session, seconds, spin
from qng_ros.nodes.spectator import Spectator
from qng_ros.record import read_run
from qng_ros.record.files import set_aside
from qng_ros.record.measures import measure
from qng_ros.report.closing import closing_lines
from qng_ros.report.commentary import Commentary, Reports
from qng_ros.report.page import write_report
from qng_ros.simulation.pacing import SLOW
from qng_ros.team import Team
from qng_ros.team.settings import listed

_PAGE = "report.html"
_LOGS = "logs"
_LISTEN_FIRST = 1.2  # seconds, for a team that is already running
_LOOK_PERIOD = 0.1  # seconds
_START_PATIENCE = 60.0  # seconds for the recorder to come up
_FINDING = 15.0  # seconds more for the robots; after that, the first rounds may go untold


class Demo:
    """Starts the processes, injects the faults and comments, until the team has landed."""

    def __init__(
        self,
        team: Team,
        folder: Path,
        gains: Path,
        faults: Sequence[Fault],
        say: Callable[[str], None],
    ) -> None:
        self._team = team
        self._folder = folder
        self._gains = str(gains)
        self._faults = list(faults)
        self._say = say
        self._commentary = Commentary(say, team.positional)
        self._flying_since: float | None = None
        self._recording = self._slowed = False

    def fly(self, duration: float | None, ros_args: Sequence[str]) -> bool:
        """Whether the flight came to its end, rather than being stopped by a signal."""
        team = self._team
        autostart = processes.autostart_process(team, duration)
        simulator = processes.simulator_process(team)
        clock = ":=".join(processes.own_clock(team))
        ros_args = [*ros_args, "--ros-args", "-p", "use_sim_time:=true", "-r", clock]
        with ros_session(ros_args), closing(Supervisor(self._folder / _LOGS, ros_args)) as running:
            spectator = Spectator(team, self._commentary.hear)
            self._start_robots(running, spectator)
            running.start(simulator)  # its clock waits for every robot, so all begin together
            running.start(autostart)

            def landed() -> bool:
                reports = spectator.reports()
                self._commentary.update(reports)
                self._inject(running, reports, seconds(spectator))
                if not self._slowed and running.has_logged(simulator, SLOW):
                    self._slowed = True
                    self._say(f"{SLOW.capitalize()}, so the simulation runs slower than real time.")
                return running.finished(autostart)

            return spin([spectator], landed, period=_LOOK_PERIOD)

    def _start_robots(self, running: Supervisor, spectator: Spectator) -> None:
        team = self._team
        if spin([spectator], spectator.reports, _LISTEN_FIRST):
            raise QngError(
                f"robots of this team are already running here ({listed(spectator.reports())}); "
                "stop them, or give the demo another namespace or ROS_DOMAIN_ID"
            )
        set_aside(self._folder, _LOGS, _PAGE)
        apart = [fault.robot for fault in self._faults]
        robots = processes.robot_processes(team, self._gains, autostart=True, apart=apart)
        where = "one process" if len(robots) == 1 else f"{len(robots)} processes"
        self._say(f"Starting {len(team.robots)} robot nodes in {where}.")
        recorder = processes.recorder_process(team, str(self._folder), simulated=True)
        for process in (recorder, *robots):
            running.start(process)

        def recording() -> bool:
            running.check()
            return running.has_logged(recorder, "recording")

        self._recording = spin([spectator], recording, _START_PATIENCE, _LOOK_PERIOD)
        spin([spectator], lambda: recording() and spectator.has_found_all(), _FINDING, _LOOK_PERIOD)

    def report(self) -> None:
        """Say how it ended and write the page, if the flight got as far as a record."""
        if not self._recording:
            return
        run, page = read_run(self._folder), self._folder / _PAGE
        self._say("\n".join(["", *closing_lines(measure(run), run.team.positional)]))
        write_report(run, page)
        self._say(f"Report: {page}")

    def _inject(self, running: Supervisor, reports: Reports, now: float) -> None:
        if self._flying_since is None:
            if not any(values.get("mode") == Mode.FLYING.value for values in reports.values()):
                return
            self._flying_since = now
        while self._faults and self._faults[0].time <= now - self._flying_since:
            _, robot, kills = self._faults.pop(0)
            process = processes.robot_process(self._team, [robot], self._gains, autostart=True)
            if kills:
                self._say(f"Fault: {robot}'s computer dies. Its drone stops where it is.")
                running.kill(process)
            else:
                self._say(f"{robot}'s computer starts again.")
                running.start(process)
