"""Wheelchairs of a fleet, in places that are narrower than the disc that they sweep."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from shapely import affinity

from simagents.chairs import INTELLWHEELS
from simagents.fleet.detours import is_clear
from simagents.fleet.traffic import Request, Traffic, announcement
from simserver import run_scenario
from simsupport.geometry import Outline


def rooms(gap, length=0.2):
    """Two, with a way between them."""
    left, right = 7 - length / 2, 7 + length / 2
    boxes = [left, 0, right, 3 - gap / 2], [left, 3 + gap / 2, right, 6]
    return {"width": 14, "height": 6, "walls": [{"box": box} for box in boxes]}


def head_on(y):
    return [((2, y, 0), (12, y)), ((12, y, 180), (2, y))]


CROSSWISE = [((x, y, 0 if x < 7 else 180), (14 - x, 6 - y)) for x in (3, 11) for y in (1.5, 4.5)]
PLACES = {
    "door": (rooms(0.9), head_on(3)),
    "door for four": (rooms(1), CROSSWISE),
    "passage": (rooms(1.2, 6), head_on(3)),
    "corridor": ({"width": 14, "height": 2}, head_on(1)),
}


def run(tmp_path, lab, ways, model="intellwheels", seed=0, loss=0, limit=150, others=()):
    body = {"detector": {}, "radio": {"loss": loss}}
    chair = {"agent": "fleet", "model": model, "body": body, "leaves": True}
    robots = [{"name": f"c{n}", "start": a, "goals": [b], **chair} for n, (a, b) in enumerate(ways)]
    noise = {"motors_noise": 1.5, "gps_noise": 0.01, "gps_heading_noise": 0.5}
    scenario = {"version": 1, "lab": lab, "parameters": noise, "time_limit": limit}
    (tmp_path / "s.yaml").write_text(json.dumps(scenario | {"robots": [*robots, *others]}))
    return run_scenario(tmp_path / "s.yaml", seed)


def test_two_chairs_take_turns_at_a_door(tmp_path):
    result = run(tmp_path, *PLACES["door"])
    assert result.failures == []
    assert result.robots["c0"]["path_ratio"] < 1.02 < result.robots["c1"]["path_ratio"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["intellwheels", "whill", "rear-drive", "mid-drive", "front-drive"]
)
@pytest.mark.parametrize("place", PLACES)
def test_chairs_get_past_each_other(tmp_path, place, model):
    assert run(tmp_path, *PLACES[place], model).failures == []


def backed(result, robot):
    """The most metres that it lost on its way along x."""
    x = result.record.tracks[robot].poses[:, 0]
    x = x * np.sign(x[-1] - x[0])
    return (np.maximum.accumulate(x) - x).max()


@pytest.mark.slow
@pytest.mark.parametrize(("model", "loss"), [("rear-drive", 0), ("intellwheels", 0.3)])
def test_the_lower_chair_backs_out_of_a_passage(tmp_path, model, loss):
    ways = [((5.5, 3, 0), (12, 3)), ((8, 3, 180), (2, 3))]
    result = run(tmp_path, rooms(1.2, 6), ways, model, loss=loss)
    assert result.failures == []
    assert backed(result, 0) < 0.3 and backed(result, 1) > 2


@pytest.mark.slow
def test_the_higher_chair_backs_out_for_one_in_a_dead_end(tmp_path):
    walls = [{"box": [6, 0, 12, 2.4]}, {"box": [6, 3.6, 12, 6]}]
    ways = [((8, 3, 0), (11, 3)), ((10.8, 3, 180), (2, 3))]
    result = run(tmp_path, {"width": 12, "height": 6, "walls": walls}, ways, "rear-drive")
    assert result.failures == []
    assert backed(result, 0) > 2 and backed(result, 1) < 0.3


def test_a_long_plan_with_a_request_fits_a_packet():
    request = Request(np.full(60, -12345.67 - 12345.67j), 0.32, False)
    text = announcement(1, 0.66, np.full((60, 3), 12345.67), request)
    assert len(text) <= 2000 and len(json.loads(text)["txy"]) > 5


@pytest.mark.parametrize(
    "said", [None, [], {}, [[], 0.3, 0], [[[0, 1e999]], 0.3, 0], [[[0, 0]], 10**400, 0]]
)
def test_a_garbled_request_is_ignored(said):
    traffic = Traffic(0.1)
    for sender, request in enumerate([said, [[[0, 0]], 0.3, False]]):
        text = json.dumps({"priority": 0, "radius": 1, "txy": [[0, 0, 0]], "request": request})
        heard = SimpleNamespace(sender=sender, sent=0, text=text)
        traffic.update(SimpleNamespace(time=sender, detected={}, packets=[heard]), 0j, 1)
    assert list(traffic.plans) == [1]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["intellwheels", "whill"])
def test_chairs_that_cannot_pass_and_hear_nothing_do_not_touch(tmp_path, model):
    result = run(tmp_path, {"width": 14, "height": 1.1}, head_on(0.55), model, loss=1, limit=30)
    for facts in result.robots.values():
        assert not facts["reached"] and facts["collisions"] == facts["struck"] == 0


def test_a_chair_passes_between_bodies_that_its_disc_would_not_fit(tmp_path):
    posts = [{"name": f"p{y}", "start": [5, y], "body": {"radius": 0.5}} for y in (0.5, 2.6)]
    way = [((2, 1, 0), (8, 2))]
    assert run(tmp_path, {"width": 10, "height": 3.1}, way, others=posts).failures == []


def test_a_move_is_clear_just_where_dense_samples_of_it_are():
    random, outline, verdicts = np.random.default_rng(0), Outline.of(INTELLWHEELS), []
    for _ in range(150):
        course = np.array([(0, 0, 0, 0, 1), (4, *random.uniform(-2, 2, 3), 1)])
        place, velocity = random.uniform(-2, 2, 2), random.uniform(-0.4, 0.4, 2)
        gaps = [
            affinity.translate(
                affinity.rotate(shapely.box(-0.18, -0.3, 0.72, 0.3), turn, (0, 0), True), x, y
            ).distance(shapely.Point(place + time * velocity))
            - 0.5
            for time, x, y, turn, _ in np.linspace(*course, 40)
        ]
        if gaps[0] > 0 and abs(min(gaps)) > 0.03:
            verdicts.append(
                is_clear(np.array([(0, 9, *place, *velocity, 0.5)]), outline, course, 0.0)
            )
            assert verdicts[-1] == (min(gaps) > 0)
    assert 10 < sum(verdicts) < len(verdicts) - 10
