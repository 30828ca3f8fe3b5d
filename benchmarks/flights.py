"""Seeded whole flights, with faults of radio, odometry, vehicle, process and operator together."""

import itertools
import math
from collections import deque
from functools import partial
from random import Random

import numpy as np
from flight_checks import OFF_THE_GROUND, breaches, has_room_to_reorder, least_room
from flight_limits import Survivable
from flight_operator import Operating, silence
from flight_teams import random_team
from schedules import FAULTS, Outcome, Schedule, garble
from scipy.spatial.transform import Rotation

from qng_ros.flight.envelope import envelope
from qng_ros.flight.modes import Command, Mode
from qng_ros.simulation.radio import OPERATOR, links_between
from qng_ros.simulation.world import World
from qng_ros.team import parse_team

TAKEOFF_AT = 1.5  # seconds
UNDER_WAY = 8.0  # seconds, by when most teams are
FLIES_ON = 7.0  # seconds after the last fault
DEADLINE = 45.0  # seconds for healthy robots to fly on, and as long again to land


class FlightSchedule(Operating, Survivable, Schedule):
    """Take off, go, meet the faults, fly on and land."""

    def __init__(self, seed, count=None):
        self._count = count
        super().__init__(seed)

    def kinds(self):
        return FLIGHT_FAULTS

    def moment(self):
        early = self.draw.random() < 0.2
        moment = self.draw.uniform(0.5, UNDER_WAY) if early else UNDER_WAY + self.draw.uniform(0, 8)
        from_the_start = {Schedule.absent_at_the_start, Schedule.joins_late} & set(self.faults)
        self.first_fault = 0.0 if from_the_start else min(self.first_fault, moment)
        return moment

    def make_world(self, seed):
        draw = self.draw
        self.heading = draw.choice([self.heading, 0.0])
        self.climb, self.spread = draw.uniform(-15, 20), draw.choice([1.0, 1.0, 15.0])
        self.unsound = set()  # robots whose odometry, vehicle or team file has been wrong
        self.unruly = {}  # until when each vehicle may move in a way that its robot did not claim
        self.restarted, self.stalled, self.failures = set(), set(), []
        self.blinding = set()  # the faults of odometry under which it shows no movement
        self.first_fault = math.inf
        self.radio_changed = 0.0  # when a link between robots last failed or came back
        self.lost_control = {}  # when each vehicle last did
        straying = FlightSchedule.vehicle_answers_wrongly, FlightSchedule.a_pilot_takes_over
        roomy = any(fault in straying for fault in self.faults)
        world = World(random_team(seed, draw, roomy, self._count), seed)
        self.shuffled = draw.random() < 0.25
        if self.shuffled:
            order = draw.sample(range(len(world.team.robots)), len(world.team.robots))
            world.vehicles.positions = world.vehicles.positions[order]
        share = world.team.safety.delay * draw.choice([0.02, 1.0])
        world.latency, world.radio.latency, world.radio.jitter = share / 2, share / 2, share / 2
        world.subscribing_time = Random(f"subscribing {seed}").choice([0.02, 0.02, 0.3, 1.0])
        return world

    def run(self):
        world, judge = self.world, self.world.judge
        self.begin()
        world.run(TAKEOFF_AT)
        self.insist(Command.TAKEOFF, 6, lambda: Mode.GROUNDED not in self.modes(self.robots))
        world.run(15, until=lambda: Mode.TAKING_OFF not in self.modes(self.robots))
        failures = self.failures
        if world.now < self.first_fault and world.vehicles.positions[:, 2].min() < 1.5:
            failures.append("a sound team does not take off")
        self.insist(Command.GO, 1, lambda: Mode.HOLDING not in self.modes(self.robots))
        self.end = max(self.end, world.now)
        while world.now < self.end + FLIES_ON:
            world.run(self.end + FLIES_ON + 0.01 - world.now)

        way = np.linalg.norm(judge.track[0] - world.team.positions, axis=1).max()  # if shuffled
        deadline = DEADLINE + way / envelope(world.team).correction_speed
        if not self.insist(Command.GO, deadline, lambda: not self.stuck()):
            if self.shuffled and not has_room_to_reorder(world.team):
                self.counts["(did not form: wrong order, in a field with no room to open)"] += 1
            else:
                failures.append(f"healthy robots {self.stuck()} do not fly on")
        flown = np.linalg.norm(world.vehicles.positions - judge.track[0], axis=1).max()
        if not self.insist(Command.LAND, DEADLINE, lambda: not self.aloft()):
            if all(map(self.cannot_land, self.aloft())):
                self.counts["(did not land: cut off, above where another vehicle may be)"] += 1
            else:
                failures.append(f"healthy robots {self.aloft()} do not land")
        strayed = self.unruly.keys()
        room = least_room(world, self.unsound)
        failures += [f"{name}: {metres:.2f}" for name, metres in room.items() if metres < 0]
        failures += [*breaches(world, self.unsound, strayed, self.stalled), *judge.game_errors]
        return Outcome(failures, self.counts, {**room, "farthest flown, m": flown})

    def reading(self, spread=None):
        spread = spread or self.spread
        heading = math.remainder(self.draw.gauss(self.heading, spread), 360)
        return math.radians(heading), math.radians(self.draw.gauss(self.climb, spread))

    # Radio and process

    def is_cut_off(self, robot, moment):
        links = links_between([robot], [OPERATOR, *self.robots])
        way = self.draw.choice([None, None, 0, 1])
        self._cut({link for link in links if way is None or link[way] == robot}, moment)

        def check():
            alone = links <= self.world.radio.cut and len(self.robots) > 2
            hovers = self.modes([robot]) & {Mode.HOLDING, Mode.FLYING}
            if alone and hovers and self.undisturbed(moment) and not self.lost_control:
                self.failures.append(f"r{robot} is cut off and does not land")

        if limit := self.world.team.safety.land_when_cut_off:
            self.world.at(moment + limit + 4, check)

    def radio_flaps(self, robot, moment):
        links, period = links_between([robot], [OPERATOR, *self.robots]), self.draw.uniform(0.2, 2)
        for turn in range(round(5 / period)):
            self.at(moment + turn * period, self.mend if turn % 2 else self.sever, links)

    def any_links_fail(self, robot, moment):
        links = itertools.permutations([OPERATOR, *self.robots], 2)
        self._cut({link for link in links if self.draw.random() < 0.4}, moment)

    def all_radios_fail(self, robot, moment):
        links = set(itertools.permutations([OPERATOR, *self.robots], 2))
        self.at(moment, self.sever, links)
        self.at(self.later(moment), self.mend, links)

    def states_are_garbled_and_replayed(self, robot, moment):
        past = deque(maxlen=100)

        def tamper(text):
            past.append(text)
            return [self.draw.choice([text, text, garble(text, self.draw)]), self.draw.choice(past)]

        tampering = {(robot, "formation"): tamper, (robot, "beacons"): tamper}
        self.at(moment / 2, self.world.radio.tamper.update, tampering)

    def computer_stalls(self, robot, moment):
        seconds = self.later(0.0)
        self.at(moment, self.lose, robot, self.world.pause, robot, seconds)
        self.end = max(self.end, moment + seconds)

    def computer_loses_power(self, robot, moment):
        self.killed(robot, moment)
        self.at(moment, self.sever, links_between([robot], self.robots))

    def has_another_team_file(self, robot, moment):
        text = self.world.team.text.replace('"noise_deg": 4', f'"noise_deg": {5 + robot}')
        self.at(moment, self.restart, robot, self.reading(), parse_team(text))

    # Odometry and vehicle

    def _spoil(self, faults, robot, moment, what, fault, strays=False, unless=str):
        def begin():
            self.world.note(robot, f"[{what}]")
            self.unsound.add(robot)
            faults[robot] = fault
            if self.draw.random() < 0.5:
                self.at(self.later(self.world.now), faults.pop, robot, None)
            if strays:
                self.while_dormant(robot, fault)

        self.at(moment, lambda: self.lose(robot, begin, strays=strays, unless=unless))

    def _blind(self, robot, moment, what, fault, unless=str):
        self.blinding.add(fault)
        why_not = lambda: unless() or self.why_not_blind(robot)  # noqa: E731
        self._spoil(self.world.odometry_faults, robot, moment, what, fault, unless=why_not)

    def odometry_stops(self, robot, moment):
        nonsense = lambda sample: sample._replace(position=sample.position * math.nan)  # noqa: E731
        self._blind(robot, moment, "no odometry", self.draw.choice([nonsense, silence]))

    def odometry_freezes(self, robot, moment):
        first, restamped = {}, self.draw.random() < 0.5

        def fault(sample):
            kept = first.setdefault("sample", sample)
            return kept._replace(stamp=sample.stamp) if restamped else kept

        self._blind(robot, moment, "frozen odometry", fault)

    def odometry_is_old(self, robot, moment):
        queue = deque(maxlen=round(self.draw.uniform(1.2, 4) * self.world.team.flight.rate))

        def fault(sample):
            queue.append(sample)
            return queue[0] if len(queue) == queue.maxlen else None

        new = partial(self.is_new, robot, lambda track: track._clock.learnt)
        self._blind(robot, max(moment, 2), "old odometry", fault, new)

    def odometry_jumps(self, robot, moment):
        way = Rotation.random(random_state=self.draw.getrandbits(31)).apply([1, 0, 0])
        offset = way * self.draw.choice([1.5, 3, 12, 50])
        fault = lambda sample: sample._replace(position=sample.position + offset)  # noqa: E731
        new = partial(self.is_new, robot, lambda track: track.known)
        what = f"jump {offset.round(1)}"
        self._spoil(self.world.odometry_faults, robot, max(moment, 4), what, fault, unless=new)

    def vehicle_clock_is_set(self, robot, moment):
        step = self.draw.choice([-500, -1, 3, 1e6])
        fault = lambda sample: sample._replace(stamp=sample.stamp + step)  # noqa: E731
        self._spoil(self.world.odometry_faults, robot, moment, f"stamps {step:+g} s", fault)

    def vehicle_answers_wrongly(self, robot, moment):
        compass = Rotation.from_euler("z", self.draw.uniform(60, 300), degrees=True).as_matrix()
        turn = self.draw.choice([compass, compass, *(np.diag(1 - 2 * axis) for axis in np.eye(3))])
        self._spoil(self.world.vehicle_faults, robot, moment, "wrong axes", turn.dot, True)

    def vehicle_hears_no_commands(self, robot, moment):
        def deaf(_):
            height = self.world.vehicles.positions[robot, 2]
            low = OFF_THE_GROUND < height < envelope(self.world.team).ground_tolerance
            if low and self.modes([robot]) == {Mode.LANDING} and robot not in self.stalled:
                self.counts["(allowed to say grounded: deaf within the ground tolerance)"] += 1
                self.stalled.add(robot)

        self._spoil(self.world.vehicle_faults, robot, moment, "deaf vehicle", deaf)

    def descent_stalls(self, robot, moment):
        vehicles = self.world.vehicles

        def begin():
            height = vehicles.positions[robot, 2] - 0.5
            if height > 1.2 and self.modes([robot]) == {Mode.LANDING}:  # above the ground tolerance
                self.world.note(robot, f"[cannot descend below {height:.1f} m]")
                self.unsound.add(robot)
                vehicles.ground[robot] = height

        self.at(moment, self.world.command, Command.LAND, [robot])
        self.at(moment + 0.3, self.lose, robot, begin)

    def a_pilot_takes_over(self, robot, moment):
        world, heading = self.world, self.draw.uniform(0, math.tau)

        def begin():
            self.unsound.add(robot)
            world.kill(robot)
            world.pilots[robot] = 0.8 * np.array([math.cos(heading), math.sin(heading), 0])
            self.at(world.now + 2.5, world.pilots.__setitem__, robot, np.zeros(3))

        unseen = partial(self.why_no_pilot, robot)
        self.at(moment, lambda: self.lose(robot, begin, strays=True, unless=unseen))

    # Operator

    def is_told_by_name(self, robot, moment):
        self.at(moment, self.world.command, self.draw.choice([Command.HOLD, Command.LAND]), [robot])

    def one_robot_hears_the_operator(self, robot, moment):
        others = {(OPERATOR, k) for k in self.robots if k != robot}
        self.at(moment, self.sever, others)
        command = self.draw.choice([Command.HOLD, Command.LAND])
        for repeat in range(3):
            self.at(moment + 0.1 * repeat, self.world.command, command)
        self.at(self.later(moment) + 2, self.mend, others)

        def check():
            world = self.world
            heard = {each[1:] for each in world.judge.commands[sent[0] :]}
            linked = all(OPERATOR in link for link in world.radio.cut)
            calm = world.now - self.radio_changed > 2 and not self.lost_control
            if (
                heard == {(robot, command)}
                and linked
                and calm
                and Mode.FLYING in self.modes(set(self.robots) - self.unsound)
            ):
                self.failures.append(f"{command.value} does not spread from r{robot}")

        sent = []
        self.at(moment, lambda: sent.append(len(self.world.judge.commands)))
        for delay in (2, 4, 6):
            self.world.at(moment + delay, check)

    def operator_says_anything(self, robot, moment):
        for _ in range(3):
            moment += self.draw.uniform(0, 2)
            self.at(moment, self.world.command, self.draw.choice(list(Command)))


# Nodes keep time by a clock that is never set, so in flight it is the vehicle's clock that is.
_GAME = [getattr(FlightSchedule, f.__name__) for f in FAULTS if f is not Schedule.has_its_clock_set]
FLIGHT_FAULTS = _GAME + 2 * [
    FlightSchedule.is_cut_off,
    FlightSchedule.is_cut_off,
    FlightSchedule.radio_flaps,
    FlightSchedule.any_links_fail,
    FlightSchedule.all_radios_fail,
    FlightSchedule.states_are_garbled_and_replayed,
    FlightSchedule.computer_stalls,
    FlightSchedule.computer_loses_power,
    FlightSchedule.odometry_stops,
    FlightSchedule.odometry_freezes,
    FlightSchedule.odometry_is_old,
    FlightSchedule.odometry_jumps,
    FlightSchedule.vehicle_clock_is_set,
    FlightSchedule.vehicle_answers_wrongly,
    FlightSchedule.vehicle_hears_no_commands,
    FlightSchedule.descent_stalls,
    FlightSchedule.a_pilot_takes_over,
    FlightSchedule.is_told_by_name,
    FlightSchedule.one_robot_hears_the_operator,
    FlightSchedule.operator_says_anything,
]
