import math
import random

import pytest
import shapely
import yaml

from simagents.perception.stretches import Joiner, Stretch
from simprotocol import Lab, Wall
from simserver import run_scenario
from simserver.placement import Laser, Site, place
from simserver.placement.export import robot_entry

NOISE = {"motors_noise": 1.5, "distance_noise": 0.01, "gps_noise": 0.01, "gps_heading_noise": 0.5}


def run(tmp_path, lab, lasers, others, seed=0, options=None, **keys):
    """The tracker's metrics, and its tracks."""
    names = {"lasers": [laser["name"] for laser in lasers]}
    tracker = {"name": "tracker", "agent": "tracker", "start": [0, 0]}
    robots = [*lasers, tracker | {"options": names | (options or {})}, *others]
    data = {"version": 1, "lab": lab, "parameters": NOISE, "time_limit": 30, "robots": robots}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(data | keys))
    result = run_scenario(tmp_path / "s.yaml", seed)
    return result.robots["tracker"], result.record.tracks[len(lasers)].claims.tracks


def person(name, start, *route, **options):
    walk = {"route": list(route), "loop": len(route) > 1, **options}
    return {"name": name, "agent": "person", "start": [*start, 0], "options": walk}


def west(**laser):
    body = {"type": "Fixed", "lasers": [{"samples": 361, "noise": 0.01, **laser}]}
    return [{"name": "west", "start": [0, 2, 0], "body": body}]


def furniture(draw, width, height, routes):
    """Two to four pieces off the routes, each a box or four thin legs."""
    lanes = shapely.MultiLineString(routes).buffer(0.4)
    taken, boxes, count = [], [], draw.randint(2, 4)
    for _ in range(300):
        a, b = draw.uniform(0.4, 0.9), draw.uniform(0.4, 0.6)
        x, y = draw.uniform(0.1, width - a - 0.1), draw.uniform(0.1, height - b - 0.1)
        piece = shapely.box(x, y, x + a, y + b)
        is_free = not piece.intersects(lanes) and not any(piece.dwithin(t, 0.2) for t in taken)
        if is_free and len(taken) < count:
            taken.append(piece)
            legs = [[u, v, u + 0.04, v + 0.04] for u in (x, x + a) for v in (y, y + b)]
            boxes += [list(piece.bounds)] if draw.random() < 0.7 else legs
    return boxes


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 160))  # The tracker was tuned on seeds below 100.
def test_it_keeps_people_apart_in_a_furnished_room(tmp_path, seed):
    draw = random.Random(seed)
    width, height, people = draw.uniform(4, 6), draw.uniform(3.5, 5.5), draw.choice([2, 2, 3])
    x, y = width * draw.uniform(0.4, 0.6), height * draw.uniform(0.4, 0.6)
    right, top = width - 0.7, height - 0.7
    routes = [[[0.7, y], [right, y]], [[x, 0.7], [x, top]], [[right, top], [0.7, 0.7]]][:people]
    boxes = furniture(draw, width, height, routes)
    site = Site(Lab(width, height, [Wall.box(*box) for box in boxes]))
    found = place(site, [Laser(draw.choice([3, 4, 4]), math.pi)] * 2, strategy="walls")
    lasers = [robot_entry(sensor, f"laser-{n}") for n, sensor in enumerate(found.sensors)]
    faults = {"samples": draw.choice([181, 361]), "noise": 0.01, "dropouts": 0.03 * (seed % 3 == 0)}
    for laser in lasers:
        laser["body"]["lasers"][0] |= faults
    walkers = [
        person(f"p{n}", a, b, a, speed=draw.uniform(0.6, 1.3), wait=draw.choice([0, 0, 3]))
        for n, (a, b) in enumerate(routes)
    ]
    walls, is_mapped = [{"box": box} for box in boxes], seed % 2
    lab = {"width": width, "height": height, "walls": walls * is_mapped}
    facts, _ = run(tmp_path, lab, lasers, walkers, seed, obstacles=walls * (not is_mapped))
    assert facts["tracking_error"] < 0.06 and facts["identity_swaps"] == 0


ROOM = {"width": 5, "height": 4}


def test_who_stands_still_is_followed_and_furniture_is_not(tmp_path):
    things = [{"box": [2, 0.3, 2.6, 0.9]}, {"box": [1.5, 3.2, 1.53, 3.23]}]
    stands = [person("p", (3, 2), [3, 2])]
    facts, tracks = run(tmp_path, ROOM, west(), stands, obstacles=things, time_limit=3)
    assert facts["tracking_error"] < 0.05 and len(tracks) == 1


@pytest.mark.parametrize("laser", [{}, {"rate": 2.5}, {"dropouts": 0.1}, {"z": 0.7, "tilt": -7}])
def test_who_passes_behind_a_cupboard_stays_the_same(tmp_path, laser):
    walks = [person("p", (3.5, 0.5), [3.5, 3.5], speed=0.6)]
    cupboard = [{"box": [1.5, 1.7, 2, 2.3]}]
    facts, tracks = run(tmp_path, ROOM, west(**laser), walks, obstacles=cupboard, time_limit=6)
    assert facts["tracking_error"] < 0.1 and len(tracks) == 1


def test_a_robot_is_followed_where_there_are_no_people(tmp_path):
    robot = {"name": "r", "model": "create", "start": [3, 1, 90], "agent": "drive"}
    robot["options"] = {"script": "forward 2"}
    given = {"options": {"radius": 0.17}, "time_limit": 4}
    assert run(tmp_path, ROOM, west(z=0.05), [robot], **given)[0]["tracking_error"] < 0.03
    assert run(tmp_path, ROOM, west(z=0.3), [robot], **given)[0]["tracking_error"] == 1  # too high


@pytest.mark.slow
@pytest.mark.parametrize(("name", "seed"), [("barriers", 0), ("barriers", 10), ("tracking", 3)])
def test_furniture_that_comes_into_view_is_nobody(name, seed):
    assert run_scenario(name, seed).robots["tracker"]["spare_tracks"] == 0


def walk(cycles, start, velocity):
    return Stretch({cycle: start + velocity * cycle / 10 for cycle in cycles})


def test_two_who_cross_out_of_sight_keep_their_headings():
    ways = [(-2 + 0j, 1), (-2j, 1j)]
    stretches = [walk(cycles, *way) for cycles in (range(12), range(29, 40)) for way in ways]
    tracks = Joiner(0.1, lambda place: abs(place) > 1).tracks(stretches, range(40))
    assert tracks == [pytest.approx(walk(range(40), *way).places) for way in ways]


def test_no_track_jumps_or_lingers_in_plain_sight():
    stretches = [walk(range(10), 0j, 1), walk(range(15, 60), 9j, 1)]
    first, second = Joiner(0.1, lambda place: True).tracks(stretches, range(60))
    assert max(first) < 20 and min(second) > 5
