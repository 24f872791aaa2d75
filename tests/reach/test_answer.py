import math
import random

import numpy as np
import pytest
import shapely
from shapely import affinity

from simprotocol import InputError
from simserver.reach import Cancelled, reach
from simserver.world import areas
from tests.reach.plans import chair_of, corner, corner_margin, doorway, scenario, wall_with_door

slow = pytest.mark.slow


def check_route(answer):
    """Its moves are a wheelchair's, it meets the goals in order, and samples of it are clear."""
    site, route = answer.site, answer.route
    assert route[0] == pytest.approx(site.start)
    moves = np.diff(route, axis=0)
    aside = moves[:, 1] * np.cos(route[:-1, 2]) - moves[:, 0] * np.sin(route[:-1, 2])
    assert abs(aside).max(initial=0) < 1e-6
    assert (np.minimum(np.hypot(*moves[:, :2].T), abs(moves[:, 2])) < 1e-9).all()
    goals = list(site.goals)
    for pose in route:
        while goals and goals[0].is_met(*pose):
            del goals[0]
    assert not goals
    front, rear, side = site.chair.extent
    body = shapely.Point(0, 0) if site.chair.radius else shapely.box(-rear, -side, front, side)
    walls = areas.solid(site.lab), site.floor.boundary
    samples = np.linspace(route[:-1], route[1:], 8).reshape(-1, 3)
    for x, y, heading in samples[:: len(samples) // 1500 + 1]:
        placed = affinity.translate(affinity.rotate(body, heading, (0, 0), True), x, y)
        room = np.nanmin(shapely.distance(placed, walls)) - (site.chair.radius or 0)
        assert room >= answer.route_margin - 1e-9


def check(plan, place, margin, near=1.0):
    answer = reach(plan)
    assert answer.margin == pytest.approx(margin, abs=0.006)
    assert answer.reachable == (margin > 0 and answer.reversals <= 10)
    assert math.dist(answer.tightest.pose[:2], place) < near
    if margin > 0:
        check_route(answer)
    return answer


def test_a_slanted_doorway_leaves_half_of_what_it_is_wider():
    answer = check(*doorway(0.743, chair_of(1.1, 0.68, 0.85), 23), (0.743 - 0.68) / 2)
    assert answer.tightest.kind == "gap"
    assert answer.tightest.width == pytest.approx(0.743, abs=0.002)
    assert answer.reversals == 0
    assert answer.route_margin > answer.margin - 0.01


def test_a_doorway_that_is_too_narrow_says_by_how_much():
    answer = check(*doorway(0.55, chair_of(0.9, 0.6, 0.8), 61), -0.025)
    assert answer.tightest.width == pytest.approx(0.55, abs=0.002)
    assert answer.route is None


def test_a_corner():
    body = chair_of(1.2, 0.7, 0.6)
    answer = check(*corner(1.0, body, 10), corner_margin(1.0, body))
    assert answer.tightest.kind == "turn"


@slow
def test_a_door_that_is_wide_enough_but_cannot_be_turned_into():
    walls = [{"box": [0, 1, 4.3, 1.1]}, {"box": [5, 1, 6, 1.1]}]
    answer = reach(scenario(walls, [2, 0.5, 0], [[4.7, 2.5]], chair_of(1.1, 0.68, 0.5), (6, 4)))
    assert (answer.reachable, answer.tightest.kind) == (False, "turn")
    assert answer.tightest.width == pytest.approx(0.7, abs=0.002)


def test_a_round_body():
    check(*doorway(0.61, {"radius": 0.29}, 37), 0.015, near=0.3)


@slow
@pytest.mark.parametrize("seed", range(40))
def test_margins_agree_with_closed_forms(seed):
    dice = random.Random(seed)
    body = chair_of(dice.uniform(0.85, 1.3), dice.uniform(0.55, 0.75), dice.uniform(0.05, 0.95))
    if seed % 10 >= 8:
        body = {"radius": body["width"] / 2}
    wanted = dice.choice([-0.06, -0.02, -0.005, 0.005, 0.012, 0.03, 0.1])
    degrees, across = dice.uniform(0, 360), body.get("width") or 2 * body["radius"]
    if seed % 2:
        plan, place = doorway(across + 2 * wanted, body, degrees, dice.uniform(0.02, 0.5))
        check(plan, place, wanted, near=1.5)
    elif "radius" in body:
        check(*corner(across + 2 * abs(wanted), body, degrees), abs(wanted), near=4)
    else:
        width = (body["length"] / 2 + across + 2.5 * wanted) / math.sqrt(2)
        width = max(width, across + 0.02)
        check(*corner(width, body, degrees), corner_margin(width, body))


@slow
def test_the_wider_of_two_doors_counts_and_a_later_one_is_the_tightest():
    first = [{"box": [3, a, 3.1, b]} for a, b in ((0, 2.68), (3.32, 4.8), (5.7, 6))]
    plan = scenario([*first, *wall_with_door(6, 1.5, 0.7)], [1.5, 3, 0], [[8, 3]], size=(10, 6))
    check(plan, (6, 1.5), 0.05)


@slow
def test_every_door_that_blocks_is_named():
    walls = [*wall_with_door(3, 3, 0.56), *wall_with_door(6, 1.5, 0.5)]
    answer = check(scenario(walls, [1.5, 3, 0], [[8, 3]], size=(10, 6)), (6, 1.5), -0.05)
    assert [spot.width for spot in answer.spots] == pytest.approx([0.5, 0.56], abs=0.002)


@slow
def test_several_goals_take_the_least_margin():
    walls = [*wall_with_door(3, 3, 0.9), *wall_with_door(6, 1.5, 0.7)]
    plan = scenario(walls, [1.5, 3, 0], [[4.5, 5], [8, 3], [1, 1]], size=(10, 6))
    assert check(plan, (6, 1.5), 0.05).goal == 1


@slow
@pytest.mark.parametrize("width", [1.1, 1.22])
def test_a_goal_that_faces_back_needs_the_diagonal(width):
    goal = {"x": 4, "y": width / 2, "heading": 180}
    plan = scenario([], [2, width / 2, 0], [goal], chair_of(1, 0.6, 0.5), (6, width))
    answer = reach(plan)
    assert answer.reachable == (width > math.hypot(1, 0.6))
    if answer.reachable:
        assert answer.margin == pytest.approx((width - math.hypot(1, 0.6)) / 2, abs=0.006)
        check_route(answer)
    else:  # It shrinks until its diagonal is the corridor's width.
        assert math.hypot(1 + 2 * answer.margin, 0.6 + 2 * answer.margin) == pytest.approx(
            width, abs=0.015
        )


@slow
@pytest.mark.parametrize("gap", [0, 0.02])
def test_the_start_may_be_the_tightest_spot(gap):
    answer = check(scenario([], [0.3 + gap, 3, 0], [[6, 3]]), (0.3, 3), gap or 1e-9, near=0.03)
    assert answer.tightest.kind == "start"


@slow
def test_the_goal_may_be_the_tightest_spot():
    goal = {"x": 7.28, "y": 3, "radius": 0.03, "heading": 0, "slack": 2}
    answer = check(scenario([], [2, 3, 0], [goal]), (7.25, 3), 0.05, near=0.05)
    assert answer.tightest.kind == "goal"


@slow
def test_glass_boxes_leaves_and_what_is_not_on_the_map_count_but_people_do_not():
    glass = {"box": [4, 2, 4.02, 2.6], "unseen_by": ["Laser"]}
    others = [
        {"name": "box", "start": [4, 3.7, 0], "body": {"length": 0.5, "width": 0.6}},
        {"name": "door", "agent": "door", "start": [4.05, 2.6, 90]},
        {"name": "walker", "agent": "person", "start": [5, 3, 0]},
    ]
    plan = scenario(wall_with_door(4, 3, 2), [2, 3, 0], [[6, 3]], others=others, obstacles=[glass])
    assert len(check(plan, (4, 3), 0.075).site.notes) == 2


def test_a_goal_is_not_met_through_a_wall():
    answer = reach(scenario([{"box": [4, 0, 4.05, 6]}], [2, 3, 0], [[4.2, 3, 1.5]]))
    assert (answer.problem, answer.margin) == ("sealed", None)
    assert math.dist(answer.tightest.pose[:2], (4, 3)) < 1.2


@pytest.mark.parametrize(
    ("start", "goal", "problem"),
    [([3.9, 3, 0], [1, 1], "start"), ([5.5, 3, 0], [1, 1], "start"), ([2, 3, 0], [5, 3], "goal")],
)
def test_a_start_or_goal_in_a_wall(start, goal, problem):
    assert reach(scenario([{"box": [4, 1, 7, 5]}], start, [goal])).problem == problem


def test_it_can_be_cancelled_and_refuses_an_unknown_robot():
    plan = scenario([], [2, 3, 0], [[6, 3]])
    with pytest.raises(Cancelled):
        reach(plan, cancelled=lambda: True)
    with pytest.raises(InputError, match="no robot"):
        reach(plan, "chiar")
