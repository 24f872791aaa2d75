"""What a real chair is told when its poses are late, lost or counted anew."""

import logging
import math
from dataclasses import replace

import pytest
from pytest import approx

from simprotocol import (
    Briefing,
    Cone,
    DepthCamera,
    Laser,
    Point,
    Robot,
    Wall,
    decode_from_server,
    encode,
)
from simserver.server.roster import Reservation
from tests.helpers import room
from tests.server.bench import Bench

WALL, NOSE = 15, 0.72
CONE = Cone(0, NOSE, 0, 0, math.radians(10), 20)
CHAIR = Robot("chair", type="Real", length=0.9, width=0.6, com=0.8, x=2, y=3, cones=[CONE])


def joined(robot=CHAIR, **settings):
    bench = Bench(room(Wall.box(WALL, 0, WALL + 0.2, 20)), **settings)
    bench.say({1: encode(robot)})
    return bench


def push(bench, port, x, first, cycles=1):
    for seq in range(first, first + cycles):
        bench.say({port: f'<Actions X="{x}" Y="3" DIR="0" Seq="{seq}"/>'})
        bench.run(1)


def told(bench, port=1):
    bench.last(port)
    return decode_from_server(bench.sent[port][-1])


def ahead(bench, port=1):
    return told(bench, port).cones[0].distance


def test_measures_name_the_pose_that_they_were_made_for_and_its_age():
    bench = joined()
    push(bench, 1, 5, 700, cycles=8)
    assert dict(bench.last(1).attrib) == {
        **{"Time": "8", "Run": "0"},
        **{"Seq": "707", "Age": "0.000", "Stale": "No"},
    }
    bench.run(4)
    assert (told(bench).seq, told(bench).age, told(bench).stale) == (707, 0.4, False)
    assert ahead(bench) == approx(WALL - NOSE - 5)
    assert told(bench) == bench.hub.simulation.measures(1)


def test_other_bodies_are_told_nothing_of_poses():
    bench = joined(Robot("plain"))
    bench.run(9)
    assert set(bench.last(1).attrib) == {"Time", "Run"}


def test_after_half_a_second_without_a_pose_no_range_shows_free_space():
    curved = Cone(1, response=[Point(0, 5), Point(20, 1)])
    sensors = {"lasers": [Laser(dropouts=0.5)], "depth_cameras": [DepthCamera(rate=10)]}
    bench = joined(replace(CHAIR, cones=[CONE, curved], **sensors))
    push(bench, 1, 5, 1)
    bench.run(5)
    measures = told(bench)
    assert (measures.stale, measures.age, measures.seq) == (True, 0.5, 1)
    assert dict(measures.cones) == {0: (100, 0), 1: (5, 0)}
    assert set(measures.lasers[0]) == {0}
    assert set(measures.depth_cameras[0].pixels) == {1}
    assert measures == bench.hub.simulation.measures(1)
    push(bench, 1, 6, 2)
    assert not told(bench).stale and ahead(bench) == approx(WALL - NOSE - 6)


def test_a_body_that_has_not_said_where_it_is_begins_stale():
    bench = joined(replace(CHAIR, x=None, y=None))
    bench.say({1: '<Actions DIR="90"/>'})
    bench.run(1)
    assert told(bench).stale and told(bench).seq is None and ahead(bench) == 0
    push(bench, 1, 5, 1)
    assert not told(bench).stale


@pytest.mark.parametrize("lockstep", [False, True])
def test_readings_grow_stale_while_the_clock_is_held_or_waits_for_another(lockstep):
    bench = joined(lockstep=lockstep)
    bench.say({2: '<Robot Name="slow"/>' if lockstep else "<View/>"})
    push(bench, 1, 5, 1)
    if not lockstep:
        bench.say({2: "<Stop/>"})
    push(bench, 1, 9, 2, cycles=1 if lockstep else 6)
    assert (told(bench).time, told(bench).seq, told(bench).stale, ahead(bench)) == (1, 1, True, 0)
    assert told(bench).age == approx(0.55, abs=0.06)


def test_after_a_reset_it_is_stale_until_its_next_pose():
    bench = joined()
    bench.say({2: "<View/>"})
    push(bench, 1, 5, 1)
    bench.say({2: "<Reset/>"})
    bench.run(1)
    assert told(bench).stale and ahead(bench) == 0
    push(bench, 1, 5, 2)
    assert ahead(bench) == approx(WALL - NOSE - 5)


def test_a_dropped_pose_is_logged(caplog):
    bench = joined()
    push(bench, 1, 5, 9000)
    push(bench, 1, 10, 1)
    assert ahead(bench) == approx(WALL - NOSE - 5)
    assert 'dropped a pose of robot 1 "chair" at host:1: Seq="1"' in caplog.text
    bench.say({1: '<Actions Time="2"/>'})
    bench.say({1: '<Actions Time="1" X="1" Y="1"/>'})
    assert "a newer one has overtaken it" in caplog.text


@pytest.mark.parametrize("id", [0, 1])
@pytest.mark.parametrize("port", [1, 2], ids=["same address", "new address"])
def test_a_chair_that_restarts_is_itself_again_and_counts_anew(id, port):
    bench = joined(replace(CHAIR, id=id))
    push(bench, 1, 9, 9000)
    bench.run(30)
    bench.say({port: encode(replace(CHAIR, id=id))})
    assert bench.last(port).get("Id") == "1"
    bench.run(1)
    assert told(bench, port).stale
    push(bench, port, 7, 1)
    assert ahead(bench, port) == approx(WALL - NOSE - 7)
    assert bench.hub.simulation.ids == [1]


@pytest.mark.parametrize("is_alive", [False, True])
def test_after_a_quick_restart_the_old_body_goes_unless_its_agent_speaks(is_alive, caplog):
    caplog.set_level(logging.INFO, "simserver")
    bench = joined()
    push(bench, 1, 9, 1)
    bench.say({2: encode(CHAIR)})
    push(bench, 2, 7, 1, cycles=10)
    if is_alive:
        push(bench, 1, 9, 2)
    push(bench, 2, 7, 11, cycles=30)
    assert bench.hub.simulation.ids == ([1, 2] if is_alive else [2])
    assert ahead(bench, 2) == approx(9 - 0.18 - 7 - NOSE if is_alive else WALL - NOSE - 7)
    assert ("has restarted" in caplog.text) != is_alive


def test_the_old_body_goes_at_once_if_its_socket_turns_out_to_be_closed():
    bench = joined()
    bench.say({2: encode(CHAIR)})
    bench.hub.lose(("host", 1))
    bench.run(1)
    assert bench.hub.simulation.ids == [2] and not told(bench, 2).collision


def test_a_scenarios_chair_that_restarts_gets_no_second_body():
    simulation = room()
    simulation.add(CHAIR)
    briefing = Briefing(CHAIR, simulation.world.parameters, simulation.world.lab)
    bench = Bench(simulation, {1: Reservation(briefing, lambda _: CHAIR, is_open=True)})
    bench.say({1: encode(CHAIR), 2: encode(CHAIR)})
    assert "silent for 2 s" in bench.last(2).get("Reason")
    bench.run(22)
    bench.say({2: encode(CHAIR)})
    assert bench.last(2).get("Id") == "1" and simulation.ids == [1]


@pytest.mark.parametrize(
    ("profile", "timeout", "goes", "seconds"),
    [
        ("wheelchair", "", False, 0.5),
        ("wheelchair", "", True, 0.2),
        ("wheelchair", 'Timeout="0"', True, 0.2),
        ("wheelchair", 'Timeout="0"', False, 3),
        ("ciber", "", True, 3),
    ],
)
def test_for_how_long_a_chair_obeys_its_last_command(profile, timeout, goes, seconds):
    bench = Bench(room(profile=profile, cycle_time=0.1, motors_noise=0))
    bench.say({1: f'<Robot Name="a" X="2" Y="3" MaxSpeed="1" AccelerationCurve="0" {timeout}/>'})
    bench.say({1: '<Actions Linear="0.45" Angular="0"/>'})
    bench.run(2)
    if goes:
        bench.hub.lose(("host", 1))
    bench.run(28)
    assert bench.hub.simulation.pose(1).x == approx(2 + 0.45 * seconds)
