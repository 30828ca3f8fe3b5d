"""Simulated worlds without vehicles, for the tests of the game's protocol."""

import numpy as np

from qng_ros.robot.robot import Outgoing
from qng_ros.simulation.judge import TOLERANCE
from qng_ros.simulation.radio import links_between
from qng_ros.simulation.world import World
from qng_ros.team import parse_team
from qng_ros.team.readings import draw_readings


def make_team(count, network="type: ring", protocol="", game="", noise=None):
    """Robots r0, r1, ... The strings are the insides of sections. A noise of None is no sensor."""
    noise = noise or [1.0] * count
    sensors = ["sensor: false" if each is None else f"noise_deg: {each}" for each in noise]
    robots = ", ".join(f"{{name: r{k}, {sensors[k]}}}" for k in range(count))
    return parse_team(
        f"version: 1\nnetwork: {{{network}}}\nprotocol: {{{protocol}}}\ngame: {{{game}}}\n"
        f"robots: [{robots}]\nflight: {{rate: 5}}\n"
    )


def angles_of(player):
    return np.array(player.estimate.values)


def shifted(action, *errors):
    return action._replace(values=tuple(np.add(action.values, errors).tolist()))


class Grounded(World):
    """Unless ``checked`` is off, every run asserts that the judge has found no wrong direction."""

    def __init__(self, team, seed=0, checked=True):
        super().__init__(team, seed, with_vehicles=False)
        self.checked = checked

    @property
    def players(self):
        return {index: robot.playing.player for index, robot in self.robots.items()}

    def start_all(self, readings):
        for robot, reading in enumerate(readings):
            self.start(robot, reading)
        return self

    def run(self, seconds, until=None):
        result = super().run(seconds, until)
        assert not (self.checked and self.judge.game_errors)
        return result

    def split(self, side):
        self.radio.cut |= links_between(side, range(len(self.team.robots)))

    def settle(self, within=30.0, without=()):
        """Run until every group has settled on its central estimate, and return the time taken."""
        began, groups = self.now, self.judge.groups(self.radio.cut, without)
        while not all(map(self.judge.has_settled, groups)):
            assert self.now - began < within, f"stalled: {groups} are not settled at {self.now:.1f}"
            self.run(0.01)
        assert not self.checked or max(map(self.judge.error, groups)) < TOLERANCE
        return self.now - began

    def games(self):
        return {robot: each.match and each.match.name for robot, each in self.players.items()}

    def warnings(self, robot=None):
        return [line.text for line in self.log if line.warning and robot in (None, line.robot)]

    def inject(self, sender, message):
        """Publish a view (text) or an action on that robot's topics."""
        self.publish(
            sender, Outgoing(**{"view" if isinstance(message, str) else "angles": message})
        )


def bytes_to_agree(team):
    """What a robot sends on average, from a common start until all have agreed.

    A view or an action counts once for each neighbour, without headers.
    """
    world, sizes = Grounded(team), []
    for robot, neighbours in enumerate(team.neighbours):

        def count(message, copies=len(neighbours)):  # noqa: B008
            sizes.append(
                copies * (len(message) if type(message) is str else 8 * len(message.values))
            )
            return [message]

        world.radio.tamper |= {(robot, "view"): count, (robot, "angles"): count}
    world.start_all(draw_readings(team)).settle()
    return sum(sizes) / len(team.robots)
