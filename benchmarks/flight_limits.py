"""The faults that no design survives, which docs/safety.md lists.

A fault waits while it would be one of them. Each that has to wait is counted, and so is each whose
moment never comes.
"""

import itertools

import numpy as np
from flight_checks import room_in_field
from shapely.geometry import Point

from qng_ros.simulation.radio import OPERATOR

APART_IN_TIME = 1.5  # seconds between two vehicles' loss of control
STRAYS_FOR = 5.0  # seconds
STARTS_WRONG = "a robot starts on wrong odometry or a wrong vehicle"
UNSEEN = "a pilot moves a vehicle whose odometry does not show it"
NEVER_HEARD = "a vehicle with no robot is never heard"
STANDING = 0.2  # m/s


class Survivable:
    """Mixed into a schedule with `world`, `unsound`, `unruly`, `blinding` and `lost_control`."""

    def when_survivable(self, why_not, call, *arguments, waited=0):
        if not (reason := why_not()):
            call(*arguments)
        elif waited < 8:
            self.counts[f"(waited: {reason})"] += not waited
            again = lambda: self.when_survivable(why_not, call, *arguments, waited=waited + 1)  # noqa: E731
            self.at(self.world.now + 0.5, again)
        else:
            self.counts[f"(left out: {reason})"] += 1

    def why_not_lose(self, robot):
        world = self.world
        if any(world.now - t < APART_IN_TIME for k, t in self.lost_control.items() if k != robot):
            return "two vehicles out of control at once"
        offsets = np.delete(
            world.vehicles.positions - world.vehicles.positions[robot], robot, axis=0
        )
        stacked = np.abs(offsets[:, 2]) > world.team.safety.least_distance / 2
        reach = world.team.safety.least_distance + 1.5 * np.linalg.norm(
            world.vehicles.velocities[robot]
        )
        if np.any(stacked & (offsets[:, 2] < 0) & (np.linalg.norm(offsets[:, :2], axis=1) < reach)):
            return "out of control above another vehicle"
        return ""

    def why_not_stray(self, robot):
        world, safety = self.world, self.world.team.safety
        here = world.vehicles.positions[robot]
        others = np.linalg.norm(np.delete(world.vehicles.positions - here, robot, axis=0), axis=1)
        room = min(
            others.min() - safety.least_distance,
            room_in_field(world.team, Point(*here[:2])),
            safety.ceiling - here[2],
        )
        if room < 2.5 * (world.team.flight.speed + 1):
            return "a vehicle strays with no room"
        if any(robot in link and OPERATOR not in link for link in world.radio.cut):
            return "a vehicle strays unheard"
        return self.why_not_lose(robot)

    def why_no_pilot(self, robot):
        return UNSEEN * (self.world.odometry_faults.get(robot) in self.blinding)

    def why_not_blind(self, robot):
        piloted = robot in self.world.pilots and self.unruly[robot] > self.world.now
        return UNSEEN if piloted else self.why_not_hide((robot, k) for k in self.robots)

    def why_not_hide(self, links):
        """A vehicle that no robot speaks for must be heard once, or it might as well be absent."""
        running = self.world.robots
        orphans = [(k, j) for k, j in links if k != OPERATOR and k not in running and j in running]
        return NEVER_HEARD * any(not running[j].traffic.peers.known[k] for k, j in orphans)

    def lose(self, robot, call, *arguments, strays=False, unless=str):
        """Take a vehicle out of its robot's control. ``unless`` may give a reason to wait."""

        def begin():
            self.lost_control[robot] = self.world.now
            if strays:
                self.unruly[robot] = self.world.now + STRAYS_FOR
            call(*arguments)

        why_not = self.why_not_stray if strays else self.why_not_lose
        self.when_survivable(lambda: unless() or why_not(robot), begin)

    def while_dormant(self, robot, fault):
        """Wrong axes show only when a vehicle moves. Until it does, it must keep its room."""
        world = self.world
        moves = np.linalg.norm(world.vehicles.velocities[robot]) > STANDING
        if moves or world.vehicle_faults.get(robot) is not fault:
            return
        if reason := self.why_not_stray(robot):
            self.counts[f"(ended unseen: {reason})"] += 1
            del world.vehicle_faults[robot]
        else:
            self.unruly[robot] = world.now + STRAYS_FOR
            world.at(world.now + 0.2, self.while_dormant, robot, fault)

    def stop(self, robot):
        self.lose(robot, self.world.kill, robot)

    def restart(self, robot, reading=None, team=None):
        world = self.world

        def starts_wrong():
            faulty = {*world.odometry_faults, *world.vehicle_faults, *world.pilots}
            return STARTS_WRONG * (robot in faulty)

        def start():
            self.restarted.add(robot)
            self.unsound |= {robot} if team else set()
            world.start(robot, reading, team)

        self.lose(robot, start, unless=starts_wrong)

    def is_new(self, robot, learnt):
        """A reason, if a robot has started and its track has not yet ``learnt`` the odometry."""
        running = self.world.robots.get(robot)
        return STARTS_WRONG if running and not learnt(running.controller.track) else ""

    def sever(self, links):
        def why_not():
            straying = {k for k, until in self.unruly.items() if until > self.world.now}
            unheard = "a vehicle strays unheard" * bool(straying & set(itertools.chain(*links)))
            return unheard or self.why_not_hide(links)

        self.when_survivable(why_not, self._switch, super().sever, links)

    def mend(self, links):
        self._switch(super().mend, links)

    def _switch(self, change, links):
        if any(OPERATOR not in link for link in links):
            self.radio_changed = self.world.now
        change(links)

    def undisturbed(self, since):
        """Whether no link, process or vehicle has changed since then."""
        return max(self.radio_changed, *self.lost_control.values(), 0) <= since
