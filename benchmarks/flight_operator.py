"""The operator of a benchmark's flight, and what it expects of the healthy robots."""

import math

import numpy as np
from flight_checks import OFF_THE_GROUND, at_a_limit

from qng_ros.flight.claims import room_at
from qng_ros.flight.modes import Mode
from qng_ros.simulation.radio import OPERATOR


def silence(_):
    """The fault of odometry that does not come at all."""


class Operating:
    """Mixed into a schedule that has `world`, `robots`, `unsound` and `restarted`."""

    def insist(self, command, seconds, done):
        """Repeat a command until it has had its effect, as `qng` does."""
        for _ in range(round(seconds / 0.5)):
            self.world.command(command)
            if self.world.run(0.5, until=done):
                return True
        return False

    def modes(self, robots):
        return {self.world.robots[k].controller.mode for k in robots if k in self.world.robots}

    def connected(self):
        """The sound robots that hear, and are heard by, the operator and most of the team."""
        running, cut = self.world.robots, self.world.radio.cut
        sound = running.keys() - self.unsound
        # A restarted robot may have acknowledged a claim that nobody else holds. It has no vote
        # while that claim's robot is unheard, and cannot be seen to be dead.
        faults, team = self.world.odometry_faults, self.world.team
        silent = (k for k in self.robots if k not in running or running[k].team is not team)
        unheard = cut or any(faults.get(k) is silence for k in silent)
        for robot in sound:
            heard = {k for k in sound if not {(robot, k), (k, robot)} & cut}
            heard -= self.restarted if unheard else set()
            if 2 * len(heard) > len(self.robots) and (OPERATOR, robot) not in cut:
                yield robot

    def stuck(self):
        """Those in the air that have a direction, yet do not fly to a place that is free."""
        world, found = self.world, []
        safety, positions = world.team.safety, world.vehicles.positions
        for robot in self.connected():
            controller = world.robots[robot].controller
            game, place = controller.agreement, controller.guidance.reference
            if controller.mode in (Mode.GROUNDED, Mode.UNKNOWN, Mode.LANDING):
                continue
            if game.direction is None or game.problem or not game.may_fly:
                continue
            around = world.robots[robot].traffic.peers.around(world.clock(robot), robot, place)
            gaps = np.linalg.norm(
                np.delete(positions - place, robot, axis=0)[:, :2], axis=1
            ).tolist()
            gaps.append(room_at(complex(*place[:2]), (claim for _, claim in around.claims)))
            taken = min(gaps) < safety.least_distance + 2 * safety.margin
            near = math.dist(positions[robot], place) < 1 + world.team.flight.speed * safety.lag
            second_ago = world.judge.track[-1 - round(world.team.flight.rate)][robot]
            moves = math.dist(positions[robot, :2], second_ago[:2]) > 0.12 or at_a_limit(
                world, robot
            )
            if controller.mode is not Mode.FLYING or not (taken or (near and moves)):
                found.append(robot)
        return found

    def cannot_land(self, robot):
        """Whether it may not leave its claims, and another vehicle may be below them."""
        running, here = self.world.robots[robot], self.world.vehicles.positions[robot]
        around = running.traffic.peers.around(self.world.clock(robot), robot, here)
        lower = around.tracked & (around.positions[:, 2] < here[2] - OFF_THE_GROUND)
        claims = [(k, claim) for k, claim in around.claims if claim.top < here[2]]
        room = room_at(
            complex(*here[:2]), around._replace(tracked=lower, claims=claims).obstacles()
        )
        return running.controller.promises.cut_off and room < running.traffic.envelope.clearance

    def aloft(self):
        """Those that have heard `land`, or have begun to land for any reason, and are not down."""
        heights = self.world.vehicles.positions[:, 2]
        landing = {k for k in set(self.robots) - self.unsound if self.modes([k]) == {Mode.LANDING}}
        expected = sorted({*self.connected(), *landing})
        return [k for k in expected if heights[k] > 0 or self.modes([k]) != {Mode.GROUNDED}]
