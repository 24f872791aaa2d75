"""Each reader, driven to the end of what it feeds. Shared by the fuzzer and the tests."""

import itertools
from contextlib import suppress

from simagents.tools.poses import read_poses
from simprotocol import InputError, Lab, Robot, decode_from_server
from simserver import Simulation, load_world
from simserver.calibration.fit import fit_log
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import load_scenario
from simserver.server.hub import Hub
from simserver.server.settings import Settings
from simserver.world.xmlfiles import read_any
from simsupport.files import decoded
from tests.helpers import ROOT, room

SEEDS = {
    "datagram": [
        b'<Robot Name="a" Id="2" Type="Real" Width="1" Height="1" COM="0.5" X="5" Y="5"'
        b' DIR="0" MaxSpeed="1"'
        b' AccelerationCurve="0.5" Timeout="1"><IRSensor Id="0" X="1" Y="0" Angle="0"'
        b' Cone="60" Range="5"/><LineSensor/></Robot>',
        b'<Actions Time="0" LeftMotor="0.1" RightMotor="0.1"'
        b' EndLed="On"><Say><![CDATA[a]]></Say><SensorRequests IRSensor0="Yes"/></Actions>',
        b'<Actions X="1" Y="2" DIR="3" Linear="1" Angular="2" Seq="4"/>',
        b'<Robot Removed="Yes" Id="1"/>',
        b'<Robot Name="a" Radius="1" Type="Door"/>',
        b'<LabReq From="0"/>',
        b"<Reset/>",
        b'<Measures Time="1"><Sensors Collision="No" Compass="1" Ground="-1"><IRSensor'
        b' Id="0" Value="1"/><GPS X="1" Y="2"/>'
        b'<LineSensor Value="0101010"/><Message From="1">a</Message></Sensors><Buttons'
        b' Start="On" Stop="Off"/></Measures>',
    ],
    "lab": [
        (ROOT / "maps/example.xml").read_bytes(),
        b'<?xml version="1.0" encoding="ISO-8859-1"?><Lab Width="9" Height="9"><Row'
        b' Pos="1" Pattern="--| /\\"/></Lab>',
        b'<Parameters SimTime="10" CycleTime="50" GPS="On" ObstacleLatency="2" MotorsNoise="1.5"/>',
        b'<Grid><Position X="1" Y="2" Dir="3"/></Grid>',
    ],
    "scenario": [
        (ROOT / "maps/automatic-door.yaml").read_bytes(),
        b"version: 1\nlab: {width: 9, height: 9}\nobstacles: [{polygon: [[1, 1], [2, 1],"
        b" [1, 2]]}]\n"
        b"robots: [{name: a, start: [5, 5], goals: [[1, 7]], command: x y, body: {radius:"
        b" 1, cones: [{id: 0}]}}]\n"
        b"expect: {within: 3, reached: true, collisions: {max: 1}}\n",
    ],
    "csv": [
        b"Title\ntime (ms);name;x;y;heading\n0;a;1,5;2;90\n",
        b"time,speed\n" + b"".join(b"0.%d,0.%d\n" % (n, min(n, 3)) for n in range(10)),
    ],
}


class Nowhere:
    def open(self, address):
        return self

    def send(self, datagram):
        decode_from_server(datagram)  # Whatever the server says must be readable.

    def send_to(self, address, datagram):
        self.send(datagram)

    def close(self):
        pass


def datagram(data, folder):
    hub = Hub(room(), Settings(), Nowhere(), itertools.count().__next__)
    for port, first in enumerate(
        (b'<Robot Name="s"/>', b'<Robot Name="r" Type="Real"/>', b"<View/>", data)
    ):
        hub.receive(("127.0.0.1", port), first)
        hub.receive(("127.0.0.1", port), data)
    hub.cycles.tick()
    with suppress(InputError):
        decode_from_server(data)


def lab(data, folder):
    (folder / "file.xml").write_bytes(data)
    with suppress(InputError):
        content = read_any(folder / "file.xml")
        parts = {"lab": Lab(9, 9), content.tag.lower(): content}
        simulation = Simulation(load_world(**parts))
        simulation.add(Robot("a"))
        simulation.step()
        simulation.measures(1)


def scenario(data, folder):
    (folder / "file.yaml").write_bytes(data)
    with suppress(InputError):
        Setup(load_scenario(folder / "file.yaml"), 0, Supervisor(0), dry=True)


def csv(data, folder):
    (folder / "file.csv").write_bytes(data)
    with suppress(InputError):
        fit_log(folder / "file.csv", 0.1)
    with suppress(InputError):
        list(read_poses(str(decoded(data)).split("\n"), Robot("a"), is_live=False))


def read(kind, data, folder):
    {"datagram": datagram, "lab": lab, "scenario": scenario, "csv": csv}[kind](data, folder)
