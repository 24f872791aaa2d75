"""The serial link, on a pseudo-terminal and in real time."""

import os
import select
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest
from pytest import approx

from simagents.chairs import INTELLWHEELS
from simagents.hardware.chair import frame, unframe
from simagents.hardware.modes import OnChair, run_real
from simagents.hardware.serialchair import SerialChair
from simagents.script import Script
from simprotocol import Briefing, Lab, LinkError, Parameters, Wall
from simserver.experiments.emulator import EmulatedChair, serve_on_pty
from tests.support import SIMAGENT, room, serving, until

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")

AT_START = replace(INTELLWHEELS, x=5, y=5)

CAUTIOUS = """
from simprotocol import Actions

class Cautious:
    def act(self, measures):
        return Actions(linear=0.4 if measures.cones[0].distance > 1 else 0, angular=0)
"""


@contextmanager
def emulated(*walls):
    chair, names, done = (
        EmulatedChair(room(*walls).world, AT_START, 1, 0.0005, 0),
        [],
        threading.Event(),
    )
    thread = threading.Thread(
        target=serve_on_pty, args=(chair, names.append, lambda: not done.is_set())
    )
    thread.start()
    try:
        yield chair, until(lambda: names)[0]
    finally:
        done.set()
        thread.join()


def test_frames():
    assert frame("M", 500, -500) == b"M 500 -500*60\n"
    assert [
        unframe(line, "M") for line in (b"M 500 -500*60\r", b"M 600 -500*60", b"", b"\xff*")
    ] == [[500, -500], None, None, None]


def test_real_mode_needs_no_server():
    with emulated() as (chair, device), closing(SerialChair.open(device)) as link:
        run_real(
            OnChair(Script("forward 0.3", finish=True), link),
            Briefing(AT_START, Parameters(), Lab(20, 20)),
            100,
        )
        assert chair.pose[:2] == approx((5.3, 5), abs=0.04)


def test_augmented_mode_stops_for_a_virtual_wall(tmp_path):
    (tmp_path / "cautious.py").write_text(CAUTIOUS)
    with (
        emulated() as (chair, device),
        serving(room(Wall.box(7, 0, 8, 20)), wait_for=1, cycles=45) as server,
    ):
        arguments = (
            f"run cautious.py:Cautious --mode augmented --serial"
            f" {device} --start 5,5 --port {server.port}"
        )
        subprocess.run([*SIMAGENT, *arguments.split()], cwd=tmp_path, check=True, timeout=60)
        assert 5.3 < chair.pose[0] < 5.8
        assert server.hub.simulation.pose(1).x == approx(chair.pose[0], abs=0.05)


@contextmanager
def bare_line():
    ours, theirs = os.openpty()
    with closing(SerialChair.open(os.ttyname(theirs))) as link:
        yield link, ours
    os.close(ours)
    os.close(theirs)


def orders(line, seconds):
    heard, end = b"", time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0 and select.select([line], [], [], left)[0]:
        heard += os.read(line, 999)
    return [unframe(text, "M") for text in heard.splitlines()]


def test_the_host_stops_the_motors_when_orders_cease():
    with bare_line() as (link, line):
        link.drive(1, 1)
        assert orders(line, 1) == [[1000, 1000], [0, 0]]


def test_a_quiet_chair_is_told_to_stop_and_reported():
    with bare_line() as (link, line):
        os.write(line, b"noise\n" + frame("S", 100, 2**31 - 1, 0, 0, -1, 250))
        first = link.read()
        os.write(line, frame("S", 200, -(2**31) + 19, 0, 0, -1, 250))
        assert until(lambda: link.read().left - first.left) == approx(0.01)
        assert first.sonars == (None, 0.25)
        time.sleep(0.55)
        with pytest.raises(LinkError, match="gone quiet"):
            link.read()
        assert orders(line, 0.1) == [[0, 0]]


def test_the_emulated_chair_stops_by_itself_drifts_and_drops_echoes():
    chair = EmulatedChair(room().world, replace(AT_START, x=17), 1, drift=0.05, dropouts=0.2)
    chair.hear(frame("M", 1000, 1000))
    reports = [chair.step() or unframe(chair.report(), "S") for _ in range(500)]
    assert chair.pose[0] == approx(17 + 0.49 * 0.5)
    assert reports[-1][1] != reports[-1][2]
    assert sum(report[4] == -1 for report in reports) == approx(100, abs=30)
