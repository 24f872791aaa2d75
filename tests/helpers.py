"""Helpers that tests share."""

import asyncio
import math
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import shapely
from lxml import etree
from shapely import affinity

from simprotocol import Actions, Corner, Floor, Lab, Parameters, Wall
from simserver import Simulation, load_world
from simserver.server.server import Server
from simserver.server.settings import Settings

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
SIMSERVER = [sys.executable, "-m", "simserver"]
SIMAGENT = [sys.executable, "-m", "simagents"]

PATIENCE = 120  # seconds. It only ends a test that hangs, and is never what a test checks.

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data in ../shared is absent"
)


def room(*walls, size=20, profile="wheelchair", grid=None, seed=0, marks=None, **parameters):
    lab = Lab(size, size, walls, **marks or {})
    return Simulation(load_world(lab, grid, Parameters(**parameters), profile), seed)


def exact(scenario):
    """A scenario's text with no noise but what it states. That must stand in braces."""
    noises = "motors_noise", "distance_noise", "gps_noise", "gps_heading_noise"
    zeros = "".join(f"{name}: 0, " for name in noises if name not in scenario)
    if "parameters: {" in scenario:
        return scenario.replace("parameters: {", f"parameters: {{{zeros}")
    return f"{scenario}\nparameters: {{{zeros}}}\n"


def level(x0, y0, x1, y1, z):
    return Floor(Wall.box(x0, y0, x1, y1).corners, z)


def slope(degrees, towards=0, box=(0, 0, 20, 20)):
    """A floor that rises in that direction, from 0 at the box's first corner."""
    x, y, way = *box[:2], math.radians(towards)
    end = x + math.cos(way), y + math.sin(way), math.tan(math.radians(degrees))
    return Floor(Wall.box(*box).corners, start=(x, y, 0), end=end)


def on_floors(robot, *floors, walls=(), start=(2, 10, 0), **parameters):
    """A simulation with that robot as Id 1."""
    simulation = room(*walls, marks={"floors": floors}, **parameters)
    simulation.add(replace(robot, x=start[0], y=start[1], heading=math.radians(start[2])))
    return simulation


def drive(simulation, seconds, linear, angular=0):
    """Returns robot 1's row."""
    for _ in range(round(seconds / simulation.world.parameters.cycle_time)):
        simulation.step({1: Actions(linear=linear, angular=angular)})
    return simulation.data.bodies[0]


def polygon_wall(polygon, height=2):
    return Wall([Corner(x, y) for x, y in polygon.exterior.coords[:-1]], height)


def outline(robot, pose):
    """A body as shapely geometry, from the registration alone."""
    if robot.radius:
        return shapely.Point(pose.x, pose.y).buffer(robot.radius, quad_segs=256)
    com = 0.5 if robot.com is None else robot.com
    box = shapely.box(
        (com - 1) * robot.length, -robot.width / 2, com * robot.length, robot.width / 2
    )
    return affinity.translate(affinity.rotate(box, pose.heading, (0, 0), True), pose.x, pose.y)


def random_walls(rng, count=8, size=20):
    """Star-shaped polygons, convex or not, in either winding."""
    polygons = []
    while len(polygons) < count:
        x, y = rng.uniform(0, size), rng.uniform(0, size)
        angles = sorted(
            (rng.uniform(0, math.tau) for _ in range(rng.randint(3, 7))), reverse=rng.random() < 0.5
        )
        radii = [rng.uniform(0.2, 2.5) for _ in angles]
        polygon = shapely.Polygon(
            [(x + r * math.cos(a), y + r * math.sin(a)) for a, r in zip(angles, radii, strict=True)]
        )
        if polygon.is_valid:
            polygons.append(polygon)
    return polygons


def outside(size=20):
    return shapely.box(-50, -50, size + 50, size + 50) - shapely.box(0, 0, size, size)


@cache
def schema(name):
    return etree.XMLSchema(file=str(ROOT / "protocol" / "schema" / f"{name}.xsd"))


def valid(datagram, name="server"):
    assert datagram.endswith(b"\0")
    element = etree.fromstring(datagram[:-1])
    schema(name).assertValid(element)
    return element


def until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


_claims = []


def free_port():
    """A UDP port that stays free, for a test that must name one before anybody listens.

    Linux hands out none above 60999, and a TCP socket of the same number keeps other tests off it.
    """
    for port in range(61000, 65536):
        claim = socket.socket()
        with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
            claim.bind(("127.0.0.1", port))
            probe.bind(("127.0.0.1", port))
            _claims.append(claim)
            return port
        claim.close()
    raise AssertionError("no port is free")


@contextmanager
def serving(simulation=None, reservations=None, **settings):
    """A server on a free port, in a thread. Yields it, with `port` set.

    In lockstep it waits for every answer, however slow the machine is.
    """
    settings = Settings(**{"port": 0, "agent_timeout": 0, **settings})
    simulation = simulation or room(cycle_time=0.01)
    started, faults = [], []

    async def main():
        with Server(simulation, settings, reservations) as server:
            server.port, server.loop = server.address[1], asyncio.get_running_loop()
            server._report = faults.append
            started.append(server)
            await server.wait()

    thread = threading.Thread(target=lambda: asyncio.run(main()), daemon=True)
    thread.start()
    server = until(lambda: started, 4 * PATIENCE)[0]
    try:
        yield server
    finally:
        with suppress(RuntimeError):  # It has ended by itself, and closed its loop.
            server.loop.call_soon_threadsafe(server.stop)
        thread.join()
    assert not faults


@contextmanager
def server_process(*arguments, **popen):
    """`simserver run` on a free port. Yields the process, with `port` set."""
    command = [*SIMSERVER, "run", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **popen) as process:
        try:
            line = next(line for line in process.stdout if line.startswith("serving"))
            process.port = int(re.search(r"UDP \S+:(\d+)", line)[1])
            yield process
        finally:
            process.terminate()


def simserver(*arguments, **options):
    command = [*SIMSERVER, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


class Raw:
    """A client that uses none of our code, and checks all that it gets against the schema."""

    def __init__(self, port, registration=None, host="127.0.0.1"):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((host, 0))
        self.socket.settimeout(PATIENCE)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self.peer = ("127.0.0.1", port)
        if registration:
            self.reply = self.register(registration)

    def register(self, registration):
        self.send(registration)
        reply = self.next("Reply")
        if reply.get("Status") == "Ok":
            self.peer = self.sender
        return reply

    def send(self, message):
        self.socket.sendto(message.encode() if isinstance(message, str) else message, self.peer)

    def next(self, tag="Measures", where=lambda element: True):
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            datagram, self.sender = self.socket.recvfrom(65535)
            if (element := valid(datagram)).tag == tag and where(element):
                return element
        raise AssertionError(f"no such <{tag}> came")

    def close(self):
        self.socket.close()

    __del__ = close
