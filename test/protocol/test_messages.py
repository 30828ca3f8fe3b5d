"""Views and checksums on the wire."""

import contextlib
import math
import random

import pytest

from qng_ros import load_team
from qng_ros.protocol import messages, wire
from qng_ros.protocol.messages import (
    Action,
    Finding,
    MessageError,
    Record,
    Stage,
    Turn,
    View,
    checksum,
    decode,
    encode,
    matches,
    read_action,
    write_action,
)
from qng_ros.team.readings import draw_readings
from support.worlds import Grounded, bytes_to_agree, make_team, shifted

TEAM = make_team(3, "type: line")
ACTION = Action(Turn("game", 3), (0.25, -0.5))
RECORDS = {0: Record(2, 77, True, 0, 0, (1, 2)), 2: Record(0, 5, False, 0, 3, ())}
STAGE, FINDING = Stage("000000abcd", 0, 4), Finding(3, 1, 7500, 2)
VIEW = View(TEAM.fingerprint, 0, 77, 9, (1, 2), (1,), (), STAGE, FINDING, {ACTION.turn: 5}, RECORDS)
TEXT = encode(VIEW, TEAM.neighbours)


@pytest.mark.parametrize(
    "games",
    [["game"], ["", "é"], ["joining/000000abcd", STAGE.prefix + "00ab12"], [STAGE.prefix] * 2],
)
def test_a_view_crosses_the_wire(games):
    view = VIEW._replace(checksums={Turn(game, k): 99 * k for k, game in enumerate(games)})
    assert decode(encode(view, TEAM.neighbours), TEAM) == view


def test_a_checksum_is_the_same_on_every_machine():
    assert checksum(ACTION, 0.0) == 0x3EE50F8


def test_any_changed_or_missing_character_is_noticed():
    for at in range(len(TEXT)):
        for wrong in (TEXT[:at], *(TEXT[:at] + c + TEXT[at + 1 :] for c in "18 é\ud800")):
            with contextlib.suppress(MessageError):  # Base85's last character has bits to spare
                assert decode(wrong, TEAM) == VIEW
                assert wrong[:-1] == TEXT[:-1]


def test_another_team_or_release_is_named():
    ours = make_team(3)
    names = f"{TEAM.fingerprint[:5]}, not {ours.fingerprint[:5]}"
    with pytest.raises(MessageError, match=rf"another team file \({names}\)"):
        decode(TEXT, ours)
    with pytest.raises(MessageError, match="an earlier release"):
        decode("qng1 0d4cbb29 []", TEAM)


@pytest.mark.parametrize(
    "wrong",
    [
        {"sender": 3},
        {"calls": (3,)},
        {"finding": FINDING._replace(robot=3)},
        {"checksums": {Turn("game", k): 0 for k in range(3)}},
        {"records": {3: RECORDS[0]}},
        {"records": {0: RECORDS[0]._replace(links=(3,))}},
        {"records": {0: RECORDS[0]._replace(level=64)}},
    ],
)
def test_a_field_out_of_range_is_refused(wrong):
    with pytest.raises(MessageError, match="malformed"):
        decode(encode(VIEW._replace(**wrong), (*TEAM.neighbours, ())), TEAM)


def test_a_large_table_spreads_in_views_that_each_fit_a_packet():
    team = make_team(150, "type: star")
    world, sizes = Grounded(team), []
    world.planning_time = 1e9
    world.radio.tamper[0, "view"] = lambda text: sizes.append(len(text)) or [text]
    tables = [each.table for each in world.start_all(draw_readings(team)).players.values()]
    assert world.run(3, until=lambda: all(len(each.records) == 150 for each in tables))
    assert 400 < max(sizes) < 1200


def test_a_robot_of_fifty_sends_under_ten_kilobytes_to_agree():
    assert bytes_to_agree(load_team("geometric50")) < 10_000


@pytest.mark.parametrize(
    ("values", "message"),
    [((0.25, -0.5), ("game", (0.25, -0.5, 3))), ((38, 12, 0.5), ("game#3", (38, 12, 0.5)))],
)
def test_an_action_on_the_wire(values, message):
    assert write_action(Action(ACTION.turn, values)) == message
    assert read_action(*message, len(values)) == (ACTION.turn, values)


@pytest.mark.parametrize(
    "frame", ["", "game", "game#", "game#-1", "game#1.5", "game#" + "9" * 5000]
)
def test_a_position_without_its_round_is_refused(frame):
    with pytest.raises(MessageError, match="round"):
        read_action(frame, (38, 12, 0), 3)


def test_a_checksum_fits_only_its_own_action():
    expected = checksum(ACTION, 0.0)
    assert matches(ACTION, expected, 0.0)
    for wrong in (
        ACTION._replace(values=(math.nextafter(0.25, 1), -0.5)),
        ACTION._replace(turn=Turn("game", 4)),
        ACTION._replace(turn=Turn("other", 3)),
    ):
        assert not matches(wrong, expected, 0.0)


def test_under_noise_a_checksum_admits_six_deviations_and_never_twelve():
    draw, noise = random.Random(1), 0.001
    for _ in range(200):
        true = Action(ACTION.turn, (draw.uniform(-3, 3), draw.uniform(-1, 1)))
        expected, off = checksum(true, noise), draw.choice([-1, 1]) * noise
        near = shifted(true, 5.99 * off, -5.99 * off)
        assert matches(near, expected, noise)
        assert not matches(shifted(true, 0, 12.01 * off), expected, noise)


def test_a_mutated_view_is_refused_or_plays_on_without_a_traceback():
    """The checksum is made anew, so that the damage reaches the parser and the player."""
    team = make_team(3)
    world, heard, taken = Grounded(team, checked=False), [], 0
    world.radio.tamper[1, "view"] = lambda text: heard.append(text) or [text]
    world.start_all(draw_readings(team)).settle()
    draw = random.Random(0)
    for _ in range(2000):
        numbers = wire.unpack(draw.choice(heard[:6]), messages._FORMAT)
        at = draw.randrange(len(numbers))
        numbers[at : at + draw.choice([0, 1, 1, 3])] = [draw.getrandbits(draw.choice([1, 4, 63]))]
        wrong = wire.pack(numbers, messages._FORMAT)
        with contextlib.suppress(MessageError):
            view = decode(wrong, team)
            assert decode(encode(view, team.neighbours), team) == view
            assert {*view.accepts, *view.calls, *view.misses, *view.records} <= {0, 1, 2}
            taken += 1
        world.inject(1, wrong)
        world.run(0.003)
    assert 200 < taken < 1800
