"""Numbers as checksummed text."""

import base64
import random

import pytest

from qng_ros.protocol import wire


def test_any_numbers_come_back():
    draw = random.Random(0)
    for _ in range(200):
        whole = [draw.getrandbits(draw.choice([1, 7, 8, 63])) for _ in range(draw.randrange(20))]
        signed = [draw.choice([-1, 1]) * (each >> 1) for each in whole]
        robots = sorted(draw.sample(range(300), draw.randrange(5)))
        numbers = [*whole, *wire.of_signed(signed), *wire.of_robots(robots), *wire.of_text("hallé")]
        reader = wire.Reader(wire.unpack(wire.pack(numbers, "key"), "key"), 300)
        assert reader.numbers(len(whole)) == whole
        assert reader.signed(len(whole)) == signed
        assert (reader.robots(), reader.text()) == (robots, "hallé")


def test_another_key_or_too_wide_a_number_is_refused():
    assert wire.unpack(wire.pack([1], "ours"), "theirs") is None
    assert wire.unpack(wire.pack([2**63])) is None
    assert wire.unpack(base64.b85encode(b"junk").decode()) is None


@pytest.mark.parametrize("read", [wire.Reader.robots, wire.Reader.text])
def test_a_length_beyond_the_message_is_refused(read):
    with pytest.raises(ValueError, match=str(2**62)):
        read(wire.Reader([2**62, 1, 1], 3))
