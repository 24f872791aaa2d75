"""Our host on an emulated chair, with a lossy link to a hub, on a clock that the test moves."""

import heapq
import math
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from simagents.chairs import INTELLWHEELS
from simagents.hardware.chair import order
from simagents.hardware.decoder import Decoder
from simagents.hardware.modes import OnChair
from simprotocol import Actions, Laser, Measures, Wall, decode_from_server, encode
from simserver.runner.emulator import EmulatedChair
from simserver.server.requests import brief
from tests.helpers import room
from tests.server.bench import Bench

TICK = 0.01
WALLS = Wall.box(15, 0, 15.2, 20), Wall.box(0, 4.2, 20, 4.4), Wall.box(12, 1, 12.5, 2)


class Ride:
    """The real room is empty. `delay(is_up, x)` gives a datagram's seconds, or None to lose it."""

    def __init__(self, steer, delay, seconds, x=10.5, speed=0.49, lasers=()):
        robot = replace(INTELLWHEELS, x=x, y=3, heading=0, max_speed=speed, lasers=lasers)
        self.chair = EmulatedChair(
            room(size=40, cycle_time=TICK).world, replace(robot, curve=0.97), 1, 0, 0
        )
        self.bench, self.truth = Bench(room(*WALLS)), room(*WALLS)
        self.truth.add(replace(robot, type="Real"))
        self.told, self.stale, self._steer, self._decoder = [], 0, steer, Decoder()
        self._play(
            OnChair(SimpleNamespace(registration=robot, act=self._act), self, True, False),
            delay,
            seconds,
        )

    def read(self):
        return self._decoder.feed(self.chair.report())[0]._replace(sonars=(None,) * 8)

    def drive(self, left, right):
        self.chair.hear(order(left, right))

    def _act(self, measures):
        """Beside what it is told, it notes what the engine reads at the chair's true pose."""
        x, y, heading = self.chair.pose
        self.truth.step({1: Actions(x=x, y=y, heading=heading)})
        self.told.append((measures, self.truth.measures(1)))
        return self._steer(measures)

    def _play(self, host, delay, seconds):
        bench, queue, newest = self.bench, [], -1
        bench.say({1: encode(host.registration)})
        host.prepare(brief(bench.hub.simulation.data, 1))

        def send(is_up, datagram):
            if (late := delay(is_up, self.chair.pose[0])) is not None:
                heapq.heappush(queue, (bench.now + late, is_up, datagram))

        for tick in range(round(seconds / TICK)):
            self.chair.step()
            bench.wait(TICK)
            for datagram in self._sent():
                send(False, datagram)
            while queue and queue[0][0] <= bench.now:
                _, is_up, datagram = heapq.heappop(queue)
                if is_up:
                    bench.say({1: datagram})
                elif (
                    isinstance(told := decode_from_server(datagram), Measures)
                    and told.time > newest
                ):
                    newest = told.time
                    send(True, encode(host.act(told)))
            if tick % 5 == 0 and (report := host._between_cycles()):
                send(True, encode(report))
            self.stale += bench.hub.simulation.measures(1).stale

    def _sent(self):
        sent, self.bench.sent[1][:] = self.bench.sent[1][:], []
        return sent


def ahead(speed):
    return lambda told: Actions(linear=speed * (told.cones[0].distance > 1), angular=0)


def summed_up(what, errors):
    median, high = np.percentile(errors, (50, 95))
    print(f"{what}: too long by {median:.3f} m at the median, and {high:.3f} m at p95")
    return median, high


def lossy(seed, loss=0.1):
    rng = random.Random(seed)
    return lambda is_up, x: None if rng.random() < loss else rng.uniform(0.05, 0.2)


@pytest.mark.parametrize(
    ("directions", "cause"),
    [
        ({True}, "its poses have not reached the server"),
        ({False}, "no cycle has come from the server"),
        ({True, False}, "no cycle has come from the server"),
    ],
    ids=["up", "down", "both"],
)
def test_a_cut_link_stops_the_chair_and_the_host_says_why(directions, cause, caplog):
    ride = Ride(ahead(0.45), lambda is_up, x: None if is_up in directions and x > 11.5 else 0, 8)
    assert 11.5 < ride.chair.pose[0] < 11.5 + 0.45 * (0.7 + 0.33)  # Its motors lag by 0.33 s.
    assert caplog.text.count("the chair is stopped") == 1 and cause in caplog.text
    assert not any(told.stale for told, _ in ride.told)
    assert bool(ride.stale) == (True in directions)


def test_a_link_that_only_grows_slow_stops_it_too(caplog):
    ride = Ride(ahead(0.45), lambda is_up, x: min(max(x - 11, 0), 2) * 0.7, 12)
    assert ride.chair.pose[0] < 12.5 and "the network is too slow" in caplog.text


def test_it_drives_on_when_the_link_is_back(caplog):
    ticks = iter(range(10**6))
    ride = Ride(ahead(0.45), lambda is_up, x: None if is_up and 50 < next(ticks) < 110 else 0, 12)
    assert "fresh again" in caplog.text and 13.2 < ride.chair.pose[0] < 13.5


@pytest.mark.parametrize(("speed", "loss"), [(0.45, 0.1), (1.1, 0.1), (1.6, 0.25)])
def test_late_ranges_ahead_are_neither_too_long_nor_needlessly_short(speed, loss):
    ride = Ride(ahead(speed), lossy(1, loss), 5 / speed + 1, x=8.5, speed=speed)
    errors = [told.cones[0].distance - true.cones[0].distance for told, true in ride.told]
    assert len(errors) > 15 and ride.chair.pose[0] > 12
    median, high = summed_up(f"straight at {speed} m/s, {loss:.0%} lost", errors)
    assert high <= 0.05 and median >= -0.05


@pytest.mark.parametrize("seed", range(2))
def test_nor_are_those_of_any_cone_or_laser_while_it_weaves_and_reverses(seed):
    def weave(told):
        return Actions(linear=0.8 if told.time < 45 else -0.6, angular=math.cos(told.time / 5))

    laser = Laser(x=0.7, fov=math.radians(270), samples=271, max_range=8)
    ride = Ride(weave, lossy(seed), 9, speed=1.1, lasers=(laser,))
    cones = [[a.cones[n].distance - b.cones[n].distance for n in range(8)] for a, b in ride.told]
    beams = [np.subtract(told.lasers[0], true.lasers[0]) for told, true in ride.told]
    assert [list(told.lasers) for told, _ in ride.told] == [[0]] * len(ride.told)
    assert not ride.stale and len(ride.told) > 50
    summed_up("weaving, all cones", cones)
    for sensor, errors in [*enumerate(np.transpose(cones)), ("laser", beams)]:
        median, high = summed_up(f"weaving, sensor {sensor}", errors)
        assert high <= 0.05 and median >= -0.15
