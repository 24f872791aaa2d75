"""The widths that are advised, against plans that are drawn anew with them."""

import re

import pytest

from simserver.reach import reach, words
from simserver.reach.widening import with_widenings
from simserver.scenarios.loading import parse_scenario
from tests.helpers import ROOT
from tests.reach.plans import chair_of, doorway, scenario

pytestmark = pytest.mark.slow

CHAIR = chair_of(1.07, 0.67, 0.76)


def off_a_corridor(left, right, more=()):
    walls = [{"box": [0, 1, left, 1.1]}, {"box": [right, 1, 5, 1.1]}, *more]
    return reach(scenario(walls, [0.6, 0.5, 0], [[2.5, 2.6]], CHAIR, (5, 4)))


def test_a_door_in_a_slanted_wall_needs_the_chairs_width():
    spot = with_widenings(reach(doorway(0.6, chair_of(1, 0.664, 0.7), 17)[0])).tightest
    assert spot.widening[:3] == (0.67, 0.73, 2)
    assert "just through at 67 cm, and with 3 cm to spare at 73 cm" in words.describe(spot)


def test_a_door_that_must_be_turned_into_needs_more():
    fits, easy, *_ = with_widenings(off_a_corridor(2.2, 2.8)).tightest.widening
    assert fits > CHAIR["width"] + 0.02

    def margin(width):
        return off_a_corridor(2.5 - width / 2, 2.5 + width / 2).margin

    assert margin(fits - 0.02) < 0 < margin(fits)
    assert margin(easy - 0.03) < 0.03 < margin(easy) + 0.006


def test_a_jamb_at_a_cross_wall_stays():
    cross = [{"box": [2.83, 1.1, 2.93, 4]}]
    fits, _, jambs, _ = with_widenings(off_a_corridor(2.2, 2.8, cross)).tightest.widening
    assert jambs == 1 and off_a_corridor(2.8 - fits, 2.8, cross).margin > 0


def test_each_of_two_doors_gets_its_width():
    walls = [{"box": [x, y0, x + 0.1, y1]} for x in (2.5, 5) for y0, y1 in ((0, 1.2), (1.8, 3))]
    answer = with_widenings(reach(scenario(walls, [1, 1.5, 0], [[6.5, 1.5]], CHAIR, (8, 3))))
    assert [spot.widening.fits for spot in answer.spots] == [0.68, 0.68]


@pytest.mark.parametrize(("end", "height"), [(4.5, 4), (3.1, 0.8)])
def test_corridors_and_furniture_are_not_cut(end, height):
    walls = [{"box": [3, y0, end, y1], "height": height} for y0, y1 in ((0, 1.2), (1.8, 3))]
    answer = with_widenings(reach(scenario(walls, [1, 1.5, 0], [[6.5, 1.5]], CHAIR, (8, 3))))
    assert answer.problem == "tight" and not any(spot.widening for spot in answer.spots)


def test_the_manuals_answer_is_what_is_printed():
    blocks = dict(
        re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/reach.md").read_text("utf-8"), re.S)
    )
    answer = with_widenings(reach(parse_scenario(blocks["yaml"], ROOT / "home.yaml", "home")))
    assert "\n".join(words.as_text(answer, None)).startswith(blocks["text"])
