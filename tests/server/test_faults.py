import asyncio
import gc
import random
import select
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace

import psutil
import pytest
from numba.core.dispatcher import Dispatcher

from simagents.drivers.wander import Wander
from simprotocol import (
    Actions,
    Beacon,
    BodyType,
    Link,
    Robot,
    Send,
    Target,
    Wall,
)
from simprotocol.client.agent import drive_all
from simserver.engine.space.clearance import clearances
from simserver.engine.warmup import compile_engine
from simserver.runner.samples import SAMPLING
from simserver.server import cycles, lockstep, throttle
from simserver.server.settings import MAX_VIEWERS
from simsupport.warmup import warm_up
from tests.engine.sensors.test_more_sensors import EVERYTHING
from tests.helpers import PATIENCE, ROOT, SIMSERVER, Raw, room, server_process, serving, until
from tests.server.test_clock import Bench

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")


@contextmanager
def bad_network(server_port, rate):
    """A relay on loopback that loses, repeats and reorders, each at `rate`."""
    rng, done, faults = random.Random(1), threading.Event(), []
    front, backs, held = socket.socket(type=socket.SOCK_DGRAM), {}, []
    front.bind(("127.0.0.1", 0))

    def relay():
        while not done.is_set():
            ready = select.select([front, *backs.values()], [], [], 0.005)[0]
            late, held[:] = held[:], []
            for source in ready:
                data, sender = source.recvfrom(65535)
                if source is front:
                    if sender not in backs:
                        backs[sender] = socket.socket(type=socket.SOCK_DGRAM)
                    hop = backs[sender], data, ("127.0.0.1", server_port)
                else:
                    hop = front, data, next(a for a, back in backs.items() if back is source)
                lose, repeat, delay = (rng.random() < rate for _ in range(3))
                faults.append(lose)
                held.extend([hop] * (not lose) * (repeat + delay))
                if not (lose or delay):
                    hop[0].sendto(*hop[1:])
            for way, data, to in late:
                way.sendto(data, to)

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield front.getsockname()[1], faults
    finally:
        done.set()
        thread.join()
        for each in (front, *backs.values()):
            each.close()


async def wander_to_the_end(server, port):
    """The server's farewell is not repeated, so they do not count on it."""
    agents = [Wander() for _ in range(3)]
    driving = asyncio.create_task(drive_all(agents, port=port, patience=PATIENCE))
    while not (server.has_ended or driving.done()):
        await asyncio.sleep(0.01)
    driving.cancel()
    with suppress(asyncio.CancelledError):
        await driving


def test_loss_duplication_and_reordering_change_no_pose(monkeypatch):
    for module in (cycles, lockstep):
        monkeypatch.setattr(module, "REPEAT", 0.01)  # the same exchange, sooner
    stories = []
    for rate in (0, 0.2):
        simulation, story = room(size=6, motors_noise=2, distance_noise=0.02), []
        settings = {"single_port": True, "lockstep": True, "wait_for": 3, "cycles": 150}
        with (
            serving(simulation, **settings) as server,
            bad_network(server.port, rate) as (port, faults),
        ):
            server.hub.cycles.watchers.append(
                lambda s=simulation, story=story: story.append([s.pose(id) for id in s.ids])
            )
            asyncio.run(wander_to_the_end(server, port))
        stories.append(story)
    assert len(stories[0]) == 150 and stories[0] == stories[1] and sum(faults) > 150


def test_a_flood_is_dropped_unread_and_logged_at_a_bounded_rate(caplog, monkeypatch):
    bench = Bench(2)
    monkeypatch.setattr(throttle, "monotonic", lambda: bench.now)
    for _ in range(20_000):
        bench.say(0, "<Actions LeftMotor=")
    bench.say(0, '<Actions LeftMotor="1"/>')
    bench.say(1, '<Actions LeftMotor="1"/>')
    assert bench.hub.simulation.data.bodies["left_in"].tolist() == [0, 1]
    assert len(caplog.records) < 40


@pytest.mark.parametrize("single_port", [False, pytest.param(True, marks=linux)])
def test_killed_clients_are_noticed_and_their_sockets_freed(single_port):
    def sockets():
        return {each.fd: each.laddr for each in psutil.Process().net_connections("udp")}.items()

    with serving(single_port=single_port) as server:
        before = sockets()
        viewers = [Raw(server.port, "<View/>") for _ in range(MAX_VIEWERS)]
        assert "limit" in Raw(server.port, "<View/>").reply.get("Reason")
        for viewer in viewers:
            viewer.close()
        until(lambda: not server.hub.roster.clients)
        for number in range(20):
            Raw(server.port, f'<Robot Name="r{number % 2}" Id="{number + 1}"/>').next()
        until(lambda: not server.hub.roster.clients and sockets() <= before)


@linux
@pytest.mark.parametrize("flags", [[], ["--single-port"]])
@pytest.mark.slow
def test_a_storm_from_closed_sockets_leaves_no_robots(flags):
    with server_process(*flags) as server:
        psutil.Process(server.pid).suspend()  # so that each socket is closed before its Reply
        until(lambda: psutil.Process(server.pid).status() == psutil.STATUS_STOPPED)
        for number in range(100):  # From hosts of their own, lest a later socket get their address.
            Raw(server.port, host=f"127.0.1.{number + 1}").send(f'<Robot Name="s{number}"/>')
        psutil.Process(server.pid).resume()
        viewer = Raw(server.port, "<View/>")
        viewer.next("Reply")  # what a viewer of an empty floor is sent


def test_at_the_limit_an_abandoned_robot_gives_way_and_a_driven_one_does_not():
    with serving(max_robots=2) as server:
        first, second = (Raw(server.port, f'<Robot Name="{name}"/>') for name in "ab")
        assert "--max-robots" in Raw(server.port, '<Robot Name="c"/>').reply.get("Reason")
        second.next()
        second.close()
        until(lambda: len(server.hub.roster.agents) == 1)
        assert Raw(server.port, '<Robot Name="c"/>').reply.get("Id") == "2"
        first.next()


@linux
@pytest.mark.parametrize(("hard", "last"), [(1000, None), (40, "ulimit -n")])
@pytest.mark.slow
def test_the_server_raises_its_descriptor_limit_or_says_what_to_do(hard, last):
    import resource

    with server_process(
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, hard))
    ) as server:
        agents = [Raw(server.port, '<Robot Name="a" Radius="0.1"/>') for _ in range(60)]
        reason = agents[-1].reply.get("Reason")
        assert last in reason if last else reason is None
        agents[0].next()


@pytest.mark.slow
def test_a_pipe_that_nobody_reads_does_not_stop_the_clock():
    with (
        server_process("--showactions", "--lockstep") as server,
        Link(Robot("a" * 60), port=server.port) as link,
    ):
        for count, _ in enumerate(link):
            link.send(Actions(say="x" * 100))
            if count == 2000:
                break
    assert count == 2000


@pytest.mark.slow
def test_an_overloaded_server_says_so():
    with server_process("--speed", 1e8) as server:
        assert "overloaded" in server.stdout.readline()


def test_nothing_compiles_once_the_port_is_open():
    script = "from tests.server.test_faults import count_compilations as count; count()"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def count_compilations():
    def signatures():
        return sum(
            len(each.signatures) for each in gc.get_objects() if isinstance(each, Dispatcher)
        )

    compile_engine()
    warm_up(SAMPLING)
    before = signatures()
    marks = {"beacons": [Beacon(1, 1)], "targets": [Target(5, 5, 3)]}
    simulation = room(
        Wall.box(1, 1, 2, 2), marks=marks, beacon=True, obstacle_latency=2, motors_noise=1
    )
    for kind in BodyType:
        simulation.add(replace(EVERYTHING, type=kind))
    simulation.step({1: Actions(1, 1, say="x", visiting_led=True, send=[Send("x")])})
    clearances(simulation.data.scene())
    simulation.data.refit(1, Robot("a", radius=0.1))
    simulation.remove(2)
    simulation.reset()
    simulation.step()
    assert 0 < before == signatures()


def lab_of(inside):
    return f'<Lab Width="9" Height="9">{inside}</Lab>'


@linux
@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("big.xml", lambda: " " * 2**24 + lab_of(""), "16 MiB"),
        ("tags.xml", lambda: lab_of("<a/>" * 3_000_000), "400000 tags"),
        ("deep.xml", lambda: lab_of("<Wall>" * 100_000), "<Wall> is left open"),
        (
            "wide.xml",
            lambda: "<Lab " + " ".join(f'a{n}=""' for n in range(900_000)) + "/>",
            "200 attributes",
        ),
        (
            "rows.xml",
            lambda: lab_of(f'<Row Pos="1" Pattern="{"|" * 1000}"/>' * 9000),
            "50000 walls",
        ),
        ("vast.xml", lambda: '<Lab Width="1e9" Height="9"/>', "at most 10000 m"),
        (
            "laughs.yaml",
            lambda: (
                "a0: &a0 [1]\n"
                + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
            ),
            "aliases",
        ),
    ],
)
@pytest.mark.slow
def test_files_beyond_the_limits_are_refused_under_a_cap_on_memory_and_time(
    tmp_path, name, make, cause
):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    (tmp_path / name).write_text(make())
    result = subprocess.run(
        [*SIMSERVER, "check", tmp_path / name], capture_output=True, text=True, preexec_fn=cap
    )
    assert result.returncode == 2 and cause in result.stderr
