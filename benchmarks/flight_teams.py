"""Seeded team files whose settings are true of their vehicles, and otherwise vary."""

import cmath
import json
import math
import random

from shapely.geometry import MultiPoint, Point, Polygon

from qng_ros.team import parse_team


def random_team(seed, draw, roomy, count=None):
    """``roomy`` leaves a vehicle room to go the wrong way for two seconds."""
    small = draw.choice([2, 3, 3, 3, 3, 4, 4, 5, 5, 7] if draw.random() < 0.3 else [3, 3, 3, 4])
    extra = random.Random(
        f"team {seed}"
    )  # its own draws, so that a seed keeps the rest of its team
    count = count or (extra.randint(8, 13) if extra.random() < 0.03 else small)
    speed = draw.choice([0.5, 1.0, 1.0, 2.0, 3.0])
    rate = draw.choices([5, 10, 20], [6, 13, 1])[0]
    least, margin = draw.choice([0.5, 1.0, 1.0, 2.0, 5.0]), draw.choice([0.2, 0.25, 0.3, 0.5])
    lag, acceleration = draw.choice([0.5, 0.75, 0.75, 1.0]), draw.choice([1.5, 2.0, 2.0, 4.0])
    wide = least + margin + 3 * (speed + 1)
    spacing = wide if roomy else (least + margin) * draw.choice([1.25, 1.25, 1.7, 2.5, 5])
    spots = places(count, spacing, draw)
    east, north = [z.real for z in spots], [z.imag for z in spots]

    def span(metres):
        before, beyond = (1 + wide * roomy + speed * draw.uniform(3, 20) for _ in range(2))
        return [min(metres) - before, max(metres) + beyond]

    coasting = draw.choice([0.5, 0.5, 0.5, 0.3, 1.0])
    wind = cmath.rect(draw.uniform(0, 0.6), draw.uniform(0, math.tau))
    document = {
        "version": 1,
        "network": {
            "type": draw.choice(["line", "ring", "star", "complete"]),
            "repair": extra.random() < 0.3,
        },
        "robots": [
            {"name": f"r{k}", "position": [z.real, z.imag, 0], "noise_deg": 4}
            for k, z in enumerate(spots)
        ],
        "vehicle": {"timeout": coasting},
        "protocol": {
            "timeout": draw.choice([1, 2, 4, 10]),
            "when_cut_off": draw.choice(["hold", "go"]),
            "round_period": draw.choice([0.1, 0.25]),
        },
        "flight": {
            "speed": speed,
            "rate": rate,
            "takeoff_height": draw.choice([2.0, 3.0]),
            "descent_speed": draw.choice([0.7, 1.2]),
            "formation_gain": draw.choice([0.0, 1.0, 1.0, 1.0]),
        },
        "safety": {
            "least_distance": least,
            "margin": margin,
            "lag": lag,
            "max_acceleration": acceleration,
            "delay": draw.choice([0.1, 0.1, 0.2]),
            "odometry_timeout": draw.choice([2 / rate, 0.5, 0.5, 0.5, 1.0, 10.0]),
            "fence": {"east": span(east), "north": span(north)},
            "ceiling": 20.0 if roomy else draw.choice([4.0, 6.0, 15.0]),
        },
        "simulation": {
            "seed": seed,
            "command_timeout": coasting,
            "wind": [wind.real, wind.imag, draw.uniform(-0.2, 0.1)],
            "gust": draw.uniform(0, 0.3) * min(margin, 0.3),
            "lag": draw.uniform(0.2, lag),
            "max_acceleration": draw.uniform(acceleration, 5),
            "position_noise": draw.uniform(0, 0.02),
            "velocity_noise": draw.uniform(0, 0.04),
            "land_after": draw.choice([3.0, 100.0]),
        },
    }
    if draw.random() < 0.3:
        document["safety"]["land_when_cut_off"] = draw.choice([3, 6])
    if draw.random() < 0.2:
        document["safety"]["downwash"] = min(least * draw.uniform(1, 3), 1.5)
    if draw.random() < 0.25 and document["flight"]["formation_gain"]:
        document["flight"]["places"] = "nearest"
    if draw.random() < 0.3:
        box = document["safety"]["fence"]
        document["safety"]["fence"] = field(box, spots, margin + 0.5 + wide * roomy, speed, draw)
    return parse_team(json.dumps(document))


def field(box, spots, apart, speed, draw):
    """The box with a notch in one side, and keep-outs soon to be met, all ``apart`` from spots."""
    (west, east), (south, north) = box["east"], box["north"]
    corners = [(west, south), (east, south), (east, north), (west, north)]
    taken = MultiPoint([(z.real, z.imag) for z in spots]).convex_hull.buffer(apart)
    side, notch = draw.randrange(4), (draw.uniform(west, east), draw.uniform(south, north))
    notched = [*corners[:side], notch, *corners[side:]]
    keep_outs = []
    for _ in range(draw.randint(1, 4)):
        radius = draw.uniform(0.2, 3)
        bearing = draw.choice([draw.gauss(0, 0.4), draw.uniform(0, math.tau)])
        centre = draw.choice(spots) + cmath.rect(
            apart + radius + speed * draw.uniform(1, 8), bearing
        )
        turns = (k + draw.uniform(0, 0.5) for k in range(3))
        triangle = [centre + cmath.rect(radius, math.tau * turn / 3) for turn in turns]
        circle = {"centre": [centre.real, centre.imag], "radius": radius}
        if taken.distance(Point(centre.real, centre.imag)) > 1.02 * radius:
            keep_outs.append(
                draw.choice([circle, {"polygon": [[z.real, z.imag] for z in triangle]}])
            )
    return {
        "polygon": notched if Polygon(notched).covers(taken) else corners,
        "keep_out": keep_outs,
    }


def places(count, spacing, draw):
    """A line, a grid or a ring, turned any way, as complex numbers."""
    shape = draw.choice(["line", "grid", "ring"])
    if shape == "ring":
        radius = 1 / (2 * math.sin(math.pi / count))
        spots = [cmath.rect(radius, math.tau * k / count) for k in range(count)]
    else:
        rows = 1 if shape == "line" else max(math.isqrt(count), 2)
        spots = [complex(*divmod(k, rows)) for k in range(count)]
    turn = cmath.rect(spacing, draw.choice([0, draw.uniform(0, math.tau)]))
    return [spot * turn for spot in spots]
