import asyncio
import contextlib
import socket
import threading

import pytest

import simprotocol
from simprotocol import (
    Actions,
    AsyncLink,
    Heard,
    LineSensor,
    Link,
    LinkError,
    Refused,
    Robot,
    Wall,
    encode,
)
from simprotocol.client import inbox
from simprotocol.messages.actions import Ping
from tests.helpers import PATIENCE, free_port, room, serving, until


def test_says_plainly_when_no_server_answers():
    with (
        pytest.raises(LinkError, match="no server answered"),
        Link(Robot("a"), port=free_port(), patience=0.3),
    ):
        pass


def test_retries_until_a_late_server_starts():
    port, ids = free_port(), []

    def join():
        with Link(Robot("early"), port=port, patience=PATIENCE) as link:
            ids.append(link.id)

    thread = threading.Thread(target=join)
    with socket.socket(type=socket.SOCK_DGRAM) as mute:
        mute.bind(("127.0.0.1", port))
        thread.start()
        mute.recv(999)
    with serving(port=port):
        thread.join()
    assert ids == [1]


def test_a_lost_ping_does_not_end_the_wait_for_a_server_that_is_compiling():
    link, ping, sent = Link(Robot("a"), port=free_port()), encode(Ping()), []
    link._transmit = lambda datagram, address: sent.append(datagram)
    link._arrival = lambda wait: (ping, None) if len(sent) > 1 else None
    assert link._wait_for(link._is_kept_waiting()) and sent == [ping, ping]
    link.close()


def test_a_refusal_carries_its_reason():
    with serving() as server, pytest.raises(Refused, match="would overlap a wall"):
        Link(Robot("a", x=0, y=0), port=server.port).__enter__()


def test_each_cycle_comes_once_and_equals_the_run_without_a_network():
    noise = {"motors_noise": 2, "obstacle_noise": 0.1, "compass_noise": 0.1, "gps_noise": 0.1}
    robot, local = Robot("a", x=5, y=5, line_sensor=LineSensor()), room(**noise)
    local.add(robot)
    settings = {"lockstep": True, "wait_for": 1, "cycles": 50}
    with serving(room(**noise), **settings) as server, Link(robot, port=server.port) as link:
        for measures in link:
            assert measures == local.measures(1)
            actions = Actions(linear=0.4, angular=measures.compass + 0.3, say=f"<{measures.time}>")
            link.send(actions)
            local.step({1: actions})
    assert local.time == 51


def test_a_silent_controller_does_not_hold_up_lockstep():
    settings = {"lockstep": True, "wait_for": 1, "cycles": 20, "agent_timeout": 0}
    with serving(**settings) as server, Link(Robot("a"), port=server.port) as link:
        assert [measures.time for measures in link] == list(range(21))


def test_a_second_answer_in_lockstep_is_an_error():
    with serving(lockstep=True) as server, Link(Robot("a"), port=server.port) as link:
        next(iter(link))
        link.send(Actions(0.1, 0.1))
        with pytest.raises(LinkError, match="one Actions a cycle"):
            link.send(Actions(say="too late"))


def test_a_slow_controller_gets_the_newest_cycle_and_all_that_was_said():
    with serving() as server, Link(Robot("a"), port=server.port) as link:
        cycles = iter(link)
        first = next(cycles)
        link.send(Actions(say="hello"))
        until(lambda: server.hub.simulation.time > first.time + 20)
        second = next(cycles)
    assert second.time >= first.time + 20
    assert second.messages == (Heard(1, "hello"),)


def test_a_briefing_brings_a_map_of_many_parts():
    walls = [Wall.box(i / 100, 0, i / 100 + 1, 1) for i in range(1500)]
    with serving(room(*walls)) as server, Link(Robot("a"), port=server.port) as link:
        briefing = link.briefing()
    assert briefing.lab.walls == tuple(walls)
    assert [cone.id for cone in briefing.robot.cones] == [0, 1, 2, 3]


def test_agents_share_a_process_and_the_first_error_surfaces():
    class Faulty:
        registration = Robot("faulty")

        def act(self, measures):
            return (0.1, 0.1)

    with serving() as server:
        with pytest.raises(TypeError, match="must return Actions"):
            simprotocol.run(Faulty(), Faulty(), port=server.port)
        until(lambda: not server.hub.simulation.ids)


@pytest.mark.parametrize("single_port", [False, True])
def test_a_link_that_is_interrupted_before_it_reads_its_reply_leaves_no_robot(single_port):
    class Interrupted(Link):
        def _arrival(self, wait):
            until(lambda: simulation.ids)
            joined = simulation.time
            until(lambda: simulation.time > joined + 2)  # It has been sent Measures too.
            raise KeyboardInterrupt

    with serving(simulation := room(cycle_time=0.01), single_port=single_port) as server:
        with pytest.raises(KeyboardInterrupt), Interrupted(Robot("a"), port=server.port):
            pass
        until(lambda: not simulation.ids)


def test_the_asyncio_link_notices_a_server_that_vanishes():
    async def main(port):
        async with AsyncLink(Robot("a"), port=port) as link:
            link._patience = 0.3  # only now, since joining may be slow
            return [measures async for measures in link]

    with socket.socket(type=socket.SOCK_DGRAM) as fake:
        fake.bind(("127.0.0.1", 0))
        threading.Thread(
            target=lambda: fake.sendto(b'<Reply Status="Ok"/>', fake.recvfrom(999)[1])
        ).start()
        with pytest.raises(LinkError, match="silent"):
            asyncio.run(main(fake.getsockname()[1]))


@contextlib.asynccontextmanager
async def joined_to_a_fake():
    """An AsyncLink, and the socket that plays its server."""
    with socket.socket(type=socket.SOCK_DGRAM) as fake:
        fake.bind(("127.0.0.1", 0))

        def accept():
            fake.connect(fake.recvfrom(999)[1])
            fake.send(b'<Reply Status="Ok"/>')

        threading.Thread(target=accept).start()
        async with AsyncLink(Robot("a"), port=fake.getsockname()[1]) as link:
            yield link, fake


def cycle(time, says=True):
    news = b'<Message From="1">%d</Message>' % time if says else b""
    return b'<Measures Time="%d"><Sensors>%b</Sensors></Measures>' % (time, news)


@pytest.mark.parametrize("turns", range(5))
def test_the_asyncio_link_gives_the_newest_cycle_however_far_its_task_has_read(turns):
    async def main():
        async with joined_to_a_fake() as (link, fake):
            for number in range(20):
                fake.send(cycle(number))
            for _ in range(turns):
                await asyncio.sleep(0)
            return await anext(aiter(link))

    measures = asyncio.run(main())
    assert measures.time == 19
    assert [int(heard.text) for heard in measures.messages] == list(range(20))


def test_an_idle_asyncio_link_drops_old_cycles_but_not_the_newest_or_what_was_said(monkeypatch):
    monkeypatch.setattr(inbox, "_CAPACITY", 10_000)

    async def main():
        async with joined_to_a_fake() as (link, fake):
            for number in range(200):
                fake.send(cycle(number, says=number == 3))
                await asyncio.sleep(0)
            return [message async for message in received(link)]

    async def received(link):
        while message := await link.receive(0):
            yield message

    said, *recent = asyncio.run(main())
    assert said.messages == (Heard(1, "3"),)
    assert 10 < len(recent) < 25
    assert [measures.time for measures in recent] == list(range(200 - len(recent), 200))


def test_a_waiting_asyncio_link_soon_notices_a_server_that_has_gone():
    async def main():
        async with joined_to_a_fake() as (link, fake):
            fake.close()
            loop = asyncio.get_running_loop()
            loop.call_later(0.01, link.send, Actions())
            later = loop.call_later
            loop.call_later = lambda nap, *call: naps.append(nap) or later(nap, *call)
            await link.receive(PATIENCE)

    naps = []
    with pytest.raises(LinkError, match="has gone"):
        asyncio.run(main())
    assert len(naps) <= 2 and sum(naps) <= 0.5


def test_the_asyncio_link_says_goodbye_and_leaves_no_task():
    async def main():
        async with joined_to_a_fake() as (link, fake):
            waiting = asyncio.create_task(link.receive())
            await asyncio.sleep(0.01)
            link.close()
            while (said := fake.recv(99)).startswith(b"<Robot"):  # if the Reply was slow
                pass
            assert said.startswith(b"<Bye")
            with pytest.raises(LinkError, match="is closed"):
                await waiting
        assert asyncio.all_tasks() == {asyncio.current_task()}

    asyncio.run(main())


def test_a_send_that_can_never_succeed_is_an_error_not_a_loss():
    with serving() as server, Link(Robot("a"), port=server.port) as link:
        with pytest.raises(LinkError, match="65507 bytes"):
            link.send(b" " * 70_000)
        link.send(Actions())
    with pytest.raises(LinkError, match="is closed"):
        link.send(Actions())
