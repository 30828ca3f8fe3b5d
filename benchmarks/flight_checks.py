"""What the judge of a finished flight looks for in the true track."""

import itertools

import numpy as np
from scipy.spatial.distance import pdist
from shapely.geometry import LineString, MultiPoint, Polygon
from shapely.prepared import prep

from qng_ros.flight.envelope import envelope
from qng_ros.flight.modes import Command, Mode
from qng_ros.team.formation import airspace, raised_places

OFF_THE_GROUND = 0.3  # metres
HOLDS_WITHIN = 0.6  # metres


def least_room(world, unsound):
    """The metres that were left at each limit. Less than zero is a breach."""
    judge, (low, high) = world.judge, airspace(world.team)
    track = np.array(judge.track)
    # A robot that is told to go from below the floor must first climb to it.
    lowest = np.inf
    for robot in set(range(track.shape[1])) - unsound:
        for first, last in spells(judge, robot, Mode.FLYING):
            heights = track[first:last, robot, 2]
            reached = np.maximum.accumulate(heights > low[2] + world.team.safety.margin)
            lowest = min(lowest, heights[reached].min(initial=np.inf))
    first, second = np.triu_indices(track.shape[1], 1)
    offsets, safety = track[:, first] - track[:, second], world.team.safety
    beside = np.linalg.norm(offsets[..., :2], axis=2) - safety.least_distance
    downwash = np.maximum(beside, np.abs(offsets[..., 2]) - safety.downwash).min()
    paths = (LineString(track[:, robot, :2]) for robot in range(track.shape[1]))
    return {
        **({"least room to the downwash, m": downwash} if safety.downwash else {}),
        "least room to another vehicle, m": judge.least_distance()
        - world.team.safety.least_distance,
        "least room to the fence, m": min(room_in_field(world.team, path) for path in paths),
        "least room to the ceiling, m": high[2] - track[..., 2].max(),
        "least room to the floor, m": min(lowest, high[2]) - low[2],
    }


def room_in_field(team, shape):
    """From a shape to the fence or a keep-out; -1 if it crosses one."""
    space = airspace(team)
    outline, keep_outs = Polygon(space.outline), [Polygon(each) for each in space.keep_outs]
    # Unprepared, Shapely 1.8 finds the path of a vehicle that never moved in no polygon.
    if not prep(outline).contains(shape) or any(prep(each).intersects(shape) for each in keep_outs):
        return -1.0
    return min(each.distance(shape) for each in [outline.exterior, *keep_outs])


def has_room_to_reorder(team):
    """Whether the fence holds the formation with two clearances between places, and a way round."""
    clearance, places = team.safety.least_distance + 2 * team.safety.margin, team.positions[:, :2]
    opened = np.ptp(places, axis=0) * max(2 * clearance / pdist(places).min(), 1)
    return (np.ptp(airspace(team).outline, axis=0) > np.maximum(opened, 2 * clearance)).all()


def breaches(world, unsound, strayed, stalled=()):
    """Motion that nobody asked for, and any false "on the ground".

    ``stalled`` are vehicles that hovered, deaf, where uneven ground may be.
    """
    judge, tolerance = world.judge, envelope(world.team).ground_tolerance
    track = np.array(judge.track)
    for robot in range(track.shape[1]):
        heights = track[:, robot, 2]
        heard = [(step, command) for step, k, command in judge.commands if k == robot]
        for first, last in spells(judge, robot, Mode.GROUNDED):
            if heights[first:last].max() > (tolerance if robot in stalled else OFF_THE_GROUND):
                yield f"r{robot} says grounded at {heights[first:last].max():.1f} m"
        for steps in beginnings(judge, robot, Mode.TAKING_OFF):
            if not any((step, Command.TAKEOFF) in heard for step in steps):
                yield f"r{robot} takes off unasked"
        for steps in beginnings(judge, robot, Mode.FLYING):
            told = [
                command
                for step, command in heard
                if step < steps.stop and command is not Command.TAKEOFF
            ]
            if told[-1:] != [Command.GO] and not any((step, Command.GO) in heard for step in steps):
                yield f"r{robot} flies unasked"
        for first, last in spells(judge, robot, Mode.HOLDING):
            if why := restless(world, track[first:last], robot, robot in unsound, robot in strayed):
                yield f"r{robot} {why} in a hold from step {first}"


def restless(world, track, robot, unsound, strayed):
    """How a vehicle moved in a hold, though nothing pressed on it."""
    team, safety = world.team, world.team.safety
    rate, own = team.flight.rate, track[:, robot]
    if len(track) < 3 or robot in world.pilots:
        return ""
    speeds = np.linalg.norm(np.gradient(track, axis=0), axis=2) * rate
    offsets = track - own[:, None]
    reach = (
        safety.least_distance
        + 2 * safety.margin
        + speeds * (1 + safety.lag + team.simulation.command_timeout)
    )
    pressing = np.linalg.norm(offsets, axis=2) < reach
    pressing[:, robot] = False
    rising = max(own[1, 2] - own[0, 2], 0.0) * rate
    run_on = rising * (safety.lag + 0.5 + rising / safety.max_acceleration)
    lifted = unsound or np.any(pressing & (offsets[..., 2] < -0.2))
    if own[:, 2].max() - own[0, 2] > run_on + HOLDS_WITHIN and not lifted:
        return "climbs"
    braked = round((1 + 3 * safety.lag + speeds[0, robot] / safety.max_acceleration) * rate)
    if len(track) <= braked or pressing.any():
        return ""
    allowed = HOLDS_WITHIN + 2.5 * (team.flight.speed + 1) * strayed
    return (
        "moves"
        if np.linalg.norm((own[braked:] - own[braked])[:, :2], axis=1).max() > allowed
        else ""
    )


def at_a_limit(world, robot):
    """Whether the formation, were it shifted as this vehicle truly is, has no room to fly on."""
    own = world.robots[robot].controller.station.places.own
    places = raised_places(world.team) + world.vehicles.positions[robot] - own
    body = MultiPoint(places[:, :2]).convex_hull
    room = min(room_in_field(world.team, body), world.team.safety.ceiling - places[:, 2].max())
    return room < world.team.safety.margin + 1


def beginnings(judge, robot, mode):
    """For each change to this mode, the steps in which it came: one, unless it stalled."""
    said = [(step, modes[robot]) for step, modes in enumerate(judge.modes) if modes[robot]]
    pairs = itertools.pairwise(said)
    return [
        range(last + 1, step + 1) for (last, old), (step, new) in pairs if new is mode is not old
    ]


def spells(judge, robot, mode):
    """The first and one past the last step of each stretch for which a robot said this mode."""
    first = 0
    for said, steps in itertools.groupby(modes[robot] for modes in judge.modes):
        last = first + len(list(steps))
        if said is mode:
            yield first, last
        first = last
