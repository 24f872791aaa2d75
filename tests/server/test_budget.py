"""What admitted robots may cost."""

import json
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from simagents.chairfile import MODELS
from simprotocol import (
    BodyType,
    Camera,
    Cone,
    DepthCamera,
    Detector,
    Laser,
    Magnet,
    Magnetometer,
    Positioning,
    Radio,
    Reads,
    Robot,
    Wall,
    decode_from_server,
    encode,
)
from simserver import Simulation, load_world
from simserver.server.hub import Hub
from simserver.server.requests import brief
from simserver.server.roster import Reservation
from simserver.server.settings import Settings
from tests.helpers import ROOT, Raw, room, server_process
from tests.server.bench import Bench

LARGEST = {"width": 176, "height": 144, "rate": 10}
EYES = Robot("eyes", cameras=[Camera(id, **LARGEST) for id in (0, 1)])
MOUNT = replace(EYES, name="mount", type=BodyType.FIXED, x=1, y=1)


def refusal(bench, robot):
    """Or None."""
    port = len(bench.sent)
    bench.say({port: encode(robot)})
    return decode_from_server(bench.sent[port][0]).reason


@pytest.mark.parametrize(
    ("robot", "admitted", "words"),
    [
        (Robot("a", length=20, width=0.5), 1, None),
        (Robot("a", length=20.1), 0, "would be 20.1 m across, and the budget is 20;"),
        (Robot("a", radius=11), 0, "22 m across"),
        (Robot("a", max_speed=101), 0, "would move 10.1 m a cycle"),
        (EYES, 39, "there would be 2,027,520 camera pixels a cycle, and the budget is 2,000,000"),
    ],
)
def test_a_refusal_names_the_cost_and_the_budget_and_changes_nothing(robot, admitted, words):
    bench = Bench(room(size=100))
    assert not any(refusal(bench, robot) for _ in range(admitted))
    if words:
        assert words in (reason := refusal(bench, robot)) and reason.endswith("larger --budget")
    assert len(bench.hub.simulation.ids) == len(bench.hub.roster.clients) == admitted


def test_a_robot_that_leaves_or_comes_back_with_less_frees_its_share():
    bench = Bench(room(), budget=0.06)
    assert [bool(refusal(bench, EYES)) for _ in range(3)] == [False, False, True]
    bench.say({0: b"<Bye/>"})
    assert not refusal(bench, EYES)
    bench.hub.lose(("host", 1))
    assert "pixels" in refusal(bench, replace(EYES, depth_cameras=[DepthCamera(**LARGEST)]))
    assert not refusal(bench, Robot("eyes")) and not refusal(bench, EYES)


@pytest.mark.parametrize("order", [1, -1])
def test_what_a_mount_senses_counts_for_each_reader_whoever_comes_first(order):
    bench, reader = Bench(room(), budget=0.06), Robot("reader", reads=[Reads("mount")])
    *admitted, last = [refusal(bench, robot) for robot in [MOUNT, reader, reader][::order]]
    assert not any(admitted) and "152,064 camera pixels" in last


def test_a_scenarios_own_robots_are_never_refused_but_cannot_be_made_dearer():
    simulation, bench = room(size=100), Bench(room())
    own = replace(EYES, length=30, x=50, y=50)
    simulation.add(own)
    reservations = {1: Reservation(brief(simulation.data, 1), lambda robot: robot)}
    bench.hub = Hub(simulation, Settings(budget=0.01), bench, lambda: 0.0, reservations)
    assert "31 m across" in refusal(bench, replace(own, length=31))
    assert "pixels" in refusal(bench, replace(own, depth_cameras=[DepthCamera()]))
    assert not refusal(bench, own)


def test_a_plain_robot_joins_whatever_the_cycle_time():
    for profile in ("wheelchair", "ciber"):
        for cycle_time in (0.001, 60):
            assert not refusal(Bench(room(profile=profile, cycle_time=cycle_time)), Robot("a"))


def test_twenty_of_any_bundled_chair_need_a_tenth_of_the_budget():
    for model in MODELS.values():
        bench = Bench(Simulation(load_world()), budget=0.1)
        assert not any(refusal(bench, model) for _ in range(20))


@pytest.mark.slow
def test_the_flag_scales_the_budget():
    with server_process("--budget", 2) as server:
        for size, status in ((41, "Refused"), (39, "Ok")):
            long = f'<Robot Name="a" Type="Real" X="1" Y="1" Width="{size}"/>'
            assert Raw(server.port, long).reply.get("Status") == status


GREEDY = {
    "beams": Robot("a", lasers=[Laser(id, samples=1441, noise=0.01) for id in range(8)]),
    "camera pixels": replace(EYES, depth_cameras=[DepthCamera(id, **LARGEST) for id in (0, 1)]),
    "bodies listed": Robot(
        "a", tagged=True, detector=Detector(100, most=128), positioning=Positioning(most=128)
    ),
    "in range": Robot(
        "a",
        cones=[Cone(id, range=10_000) for id in range(32)],
        lasers=[Laser(id, samples=1, max_range=10_000) for id in range(8)],
        magnetometers=[Magnetometer(id) for id in range(32)],
    ),
    "contact checks": Robot("a", length=1, width=0.001, max_speed=99),
    "radios": Robot("a", radio=Radio(range=100_000)),
    "robots is reached": Robot("a", radius=0.2),  # beside the largest and fastest body
}


def fill_and_run(name):
    """Prints how many got in, why no more did, and the processor's seconds for the worst cycle."""
    pillars = [Wall.box(x, y, x + 1, y + 1) for x in range(0, 200, 5) for y in range(0, 200, 5)]
    magnets = [Magnet(x, y) for x in range(0, 200, 5) for y in range(0, 200, 5)]
    bench = Bench(room(*pillars, size=200, marks={"magnets": magnets}))
    assert not refusal(
        bench, Robot("large", type=BodyType.DOOR, radius=10, max_speed=100, x=9, y=9)
    )
    while not (reason := refusal(bench, GREEDY[name])):
        pass
    seconds = []
    for _ in range(3):
        bench.say(dict.fromkeys(range(len(bench.sent) - 1), b'<Actions Linear="99" Angular="9"/>'))
        began = time.process_time()
        bench.wait(1)
        seconds.append(time.process_time() - began)
        for sent in bench.sent.values():
            sent.clear()
    print(json.dumps([len(bench.hub.simulation.ids), reason, max(seconds[1:])]))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize("name", GREEDY)
@pytest.mark.slow
def test_a_floor_filled_to_the_budget_runs_under_a_cap_on_memory_and_time(name):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    script = f"from tests.server.test_budget import fill_and_run; fill_and_run({name!r})"
    command = [sys.executable, "-c", script]
    result = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    print(result.stdout)
    robots, reason, _ = json.loads(result.stdout)
    assert robots > 10 and name in reason
