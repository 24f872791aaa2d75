"""A WHILL: the emulated one against its maker's SDK, and our host against both."""

import csv
import gzip
import math
import os
import random
import resource
import signal
import struct
import subprocess
import termios
import tty
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from functools import reduce
from operator import xor
from types import SimpleNamespace

import pytest
from pytest import approx
from typer.testing import CliRunner
from whill import ComWHILL

from simagents.chairs import INTELLWHEELS, MODELS
from simagents.cli import app
from simagents.hardware.modes import Odometry
from simagents.hardware.whill import WhillLine, open_whill
from simagents.hardware.whill_frames import Splitter
from simprotocol import InputError, LinkError, Wall
from simserver.runner.emulated_whill import EmulatedWhill
from tests.agents.hardware.conftest import heard, run_augmented, simagent_run, switch_on
from tests.helpers import SHARED, SIMAGENT, needs_shared, room, until

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")

WHILL = replace(MODELS["whill"], x=5, y=5)
LOGS = SHARED / "data/real/whill"
STOP = bytes.fromhex("af07080000000000a0")
RELEASE, NO_MORE_REPORTS = bytes.fromhex("af0503010000a8"), bytes.fromhex("af0201ac")


def report(left=0.0, right=0.0, speed=0, power=1, error=0, counter=b"\0", battery=100):
    """Laid out here by hand, apart from the emulated chair's. `speed` is in m/s."""
    wheels = struct.pack(">4h", round(right * 1000), round(left * 1000), 0, round(speed * 900))
    payload = (
        b"\x01" + bytes(14) + bytes([battery, 0, 0]) + wheels + bytes([power, 0, error]) + counter
    )
    head = bytes([0xAF, len(payload) + 1]) + payload
    return head + bytes([reduce(xor, head)])


def velocities(data):
    orders = [each for each in Splitter(range(1, 12)).feed(data) if each[0] == 8]
    return [struct.unpack(">hh", each[2:]) for each in orders]


@contextmanager
def terminal():
    ours, theirs = os.openpty()
    yield ours, os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


@pytest.fixture
def bench():
    """The SDK as it comes, on a pseudo-terminal, with the emulated chair's time in our hands."""
    chair = EmulatedWhill(room().world, WHILL, 1, 0, 0)
    with terminal() as (line, device):
        sdk = ComWHILL(port=device, timeout=1)

        def run(seconds, order=None):
            for _ in range(round(seconds * 10)):
                if order:
                    order()
                chair.hear(heard(line))
                data = b"".join(chair.step() or chair.report() for _ in range(10))
                os.write(line, data)
                until(lambda data=data: sdk.com.in_waiting == len(data))
                sdk.refresh()

        yield chair, sdk, run
        sdk.com.close()


def test_the_sdk_drives_the_emulated_chair_and_reads_its_wheels(bench):
    chair, sdk, run = bench
    run(0.2)
    assert sdk.seq_data_set_1 == 0
    sdk.start_data_stream(20)
    run(3, lambda: sdk.send_velocity(450, 0))
    assert sdk.seq_data_set_1 == approx(150, abs=2)
    assert (sdk.power_status, sdk.error_code, sdk.time_diff_ms) == (1, 0, 20)
    assert (sdk.left_motor["speed"], sdk.right_motor["speed"]) == approx((1.8, -1.8), abs=0.1)
    angle = (chair.pose[0] - 5) / 0.1325
    assert math.remainder(sdk.left_motor["angle"] - angle, math.tau) == approx(0, abs=0.1)
    assert math.remainder(sdk.right_motor["angle"] + angle, math.tau) == approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("order", "turn"),
    [(lambda sdk: sdk.send_velocity(0, -223), 0.5), (lambda sdk: sdk.send_joystick(0, 50), -0.56)],
)
def test_the_side_counts_to_the_right(bench, order, turn):
    """The maker's ROS drivers send -446.4 for 1 rad/s."""
    chair, sdk, run = bench
    run(1.5, lambda: order(sdk))
    before = chair.pose[2]
    run(1, lambda: order(sdk))
    assert chair.pose[2] - before == approx(turn, abs=0.02)


def test_the_emulated_chair_stops_by_itself_and_obeys_its_switch(bench):
    chair, sdk, run = bench
    sdk.start_data_stream(50)
    run(1.5, lambda: sdk.send_velocity(270, 0))
    before = chair.pose[0]
    run(2)
    assert chair.pose[0] - before == approx(0.3 * 0.1 + 0.3**2 / 2 / 1.7, abs=0.01)
    sdk.send_power_off()
    before, answers = chair.pose[0], []
    run(0.5, lambda: sdk.send_joystick(100, 0))
    assert (chair.pose[0], sdk.power_status) == (approx(before, abs=1e-4), 0)
    sdk.register_callback("power_on", lambda: answers.append(True))
    sdk.send_power_on()
    run(0.1)
    assert answers and sdk.power_status == 1


def test_speeds_bypass_the_profile_and_the_joystick_does_not(bench):
    chair, sdk, run = bench
    run(0.5, lambda: sdk.send_velocity(1500, 0))
    assert chair.data.bodies["linear"][0] == approx(0.85, abs=0.01) and not chair.rider_has_stick
    run(1, sdk.release_joystick)
    assert chair.rider_has_stick
    run(0.5, lambda: sdk.send_joystick(100, 0))
    assert chair.data.bodies["linear"][0] == approx(0.14, abs=0.01)


def test_noise_and_any_cut_cost_no_frame():
    rng, frames = random.Random(1), [report(left=n / 100, battery=0) for n in range(200)]
    stream = b"".join(rng.choice([b"", b"\xaf", b"\xaf\xff", each[:9]]) + each for each in frames)
    splitter, found = Splitter({30}), []
    while stream:
        size = rng.randint(1, 50)
        found, stream = found + splitter.feed(stream[:size]), stream[size:]
    assert found == [each[2:-1] for each in frames]


def line_on(robot=WHILL):
    port = SimpleNamespace(incoming=[], written=[])
    port.read = lambda: port.incoming.pop() if port.incoming else b""
    port.write = port.written.append
    return WhillLine(port, robot), port


@needs_shared
def test_a_real_chairs_wheel_angles_give_the_odometry_that_its_makers_driver_logged():
    with gzip.open(LOGS / "s3_user1_random_motion.csv.gz", "rt") as file:
        rows = [{k: float(v) for k, v in row.items()} for row in csv.DictReader(file)]
    poses = [(row["odom_x"], row["odom_y"], row["odom_heading"]) for row in rows]
    (line, port), odometry, misses = line_on(), Odometry(poses[0], WHILL.track), []
    for row, pose in zip(rows, poses, strict=True):
        port.incoming.append(report(row["left_angle"], row["right_angle"]))
        odometry.update(line.receive()[0]._replace(time=row["time"]))
        misses.append(math.dist(odometry.pose[:2], pose[:2]))
    assert max(math.dist(poses[0][:2], pose[:2]) for pose in poses) > 2
    assert max(misses) < 0.001


@pytest.mark.parametrize(
    ("wheels", "steps"),
    [((1, 1), (1500, 0)), ((-1, -1), (-500, 0)), ((-1, 1), (0, -750)), ((0.1, 0), (135, 270))],
)
def test_orders_stay_within_the_makers_ranges(wheels, steps):
    quick = {"acceleration": 100, "turn_acceleration": 100, "max_reverse": 3, "max_turn": 5}
    line, port = line_on(replace(WHILL, max_speed=3, controller=replace(WHILL.controller, **quick)))
    line.order(*wheels)
    assert velocities(port.written[-1]) == [steps]


@pytest.mark.parametrize(("speed", "is_lost"), [(0.3, False), (1.6, True)])
def test_a_gap_that_may_hide_half_a_turn_of_a_wheel_is_final(clock, speed, is_lost):
    line, port = line_on()
    port.incoming.append(report(speed=speed))
    line.receive()
    clock.skip(0.25)
    assert line.receive() is None
    port.incoming.append(report(left=0.5, speed=speed))
    if is_lost:
        with pytest.raises(LinkError, match="position is lost"):
            line.receive()
    else:
        assert line.receive()[0].left == approx(0.5 * 0.1325)


@pytest.fixture
def live(clock):
    """Our host, and a chair that sends `chair.report` 50 times a second."""
    chair = SimpleNamespace(report=report())

    def talk():
        while True:
            clock.sleep(0.02)
            os.write(chair.line, chair.report)

    with terminal() as (chair.line, device), closing(open_whill(device, WHILL)) as link:
        clock.start(talk)
        link.read()
        heard(chair.line)
        yield link, chair


def test_an_order_rises_gradually_is_repeated_and_ends_when_no_other_follows(live, clock):
    link, chair = live
    link.drive(1, 1)
    clock.sleep(0.8)
    *rising, last = [front for front, _ in velocities(heard(chair.line))]
    assert len(rising) >= 5 and rising == sorted(set(rising))
    assert 0 < rising[-1] <= 900 * 0.41 * 0.62
    assert last == 0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (b"", "gone quiet"),
        (report()[:-1] + b"?", "gone quiet"),
        (report(power=0), "switched off"),
        (report(error=7), "its error 7"),
        (report(counter=b""), "firmware is too old"),
    ],
    ids=["silent", "garbled", "off", "error", "old"],
)
def test_a_fault_stops_the_motors_for_good_though_orders_go_on(live, clock, fault, cause):
    link, chair = live
    link.drive(1, 1)
    chair.report = fault
    with pytest.raises(LinkError, match=cause):
        clock.until(lambda: link.drive(1, 1), 0.55)
    chair.report = report()
    clock.sleep(0.12)
    assert velocities(heard(chair.line))[-1] == (0, 0)
    with pytest.raises(LinkError, match=cause):
        link.read()


def test_a_low_battery_is_announced_and_named_when_the_chair_falls_silent(live, clock, caplog):
    link, chair = live
    chair.report = report(battery=20)
    clock.sleep(0.1)
    chair.report = b""
    with pytest.raises(LinkError, match="gone quiet at 20 %; charge it"):
        clock.until(lambda: not link.read(), 1)
    assert caplog.text.count("battery is at 20 %") == 1


@pytest.mark.parametrize("wake", [False, True])
def test_a_sleeping_chair_is_switched_on_only_if_the_user_says_so(clock, wake):
    power_on, said = bytes.fromhex("af030201af"), []

    def sleep_until_woken():
        while True:
            clock.sleep(0.02)
            said.append(heard(line))
            os.write(line, report() if power_on in b"".join(said) else b"")

    with terminal() as (line, device), closing(open_whill(device, WHILL, wake)) as link:
        assert termios.tcgetattr(line)[2] & termios.CSTOPB
        clock.start(sleep_until_woken)
        with nullcontext() if wake else pytest.raises(LinkError, match="asleep, and --wake"):
            link.read()
            clock.sleep(2)
        clock.end(clock.threads[-1:])
    assert b"".join(said).count(power_on) == wake


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGQUIT", "SIGTSTP", "SIGKILL", "SIGSEGV"])
def test_any_signal_that_ends_the_host_stops_the_chair_and_gives_the_stick_back(name):
    with terminal() as (line, device):
        tty.setraw(line)
        said = bytearray()

        def has_said(words):
            os.write(line, report())
            said.extend(heard(line))
            return words(bytes(said))

        command = [*SIMAGENT, "run", "wander", "--mode", "real", *FLAGS, device]
        with subprocess.Popen(command, preexec_fn=without_core_files) as host:
            until(lambda: said.extend(heard(line)) or said)
            until(lambda: has_said(lambda data: any(map(any, velocities(data)))))
            host.send_signal(getattr(signal, name))
        until(lambda: said.extend(heard(line)) or said.endswith(STOP + RELEASE + NO_MORE_REPORTS))


def without_core_files():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def test_closing_stops_the_chair_and_gives_the_rider_the_stick(live):
    link, chair = live
    link.drive(1, 1)
    link.close()
    assert heard(chair.line).endswith(STOP + RELEASE + NO_MORE_REPORTS)


def test_a_port_has_one_host_and_one_without_a_whill_is_named(clock, caplog):
    with terminal() as (_, device), closing(open_whill(device, INTELLWHEELS)) as link:
        with pytest.raises(InputError, match="in use"):
            open_whill(device, WHILL)
        with pytest.raises(LinkError, match="sent no report"):
            link.read()
    assert "odometry will be wrong" in caplog.text and "no real obstacle" in caplog.text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "needs --serial"),
        ("--mode real --serial none --baud 9600", "no --baud"),
        ("--mode real --serial none --shared", "guard against nothing"),
        ("--mode augmented --serial none --shared --no-merge", "guard against nothing"),
    ],
)
def test_flags_that_cannot_work_are_refused(flags, cause):
    words = f"run wander --protocol whill --start 1,1 {flags}".split()
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(app, words, catch_exceptions=False)


@pytest.fixture
def emulated(clock):
    chair = EmulatedWhill(room().world, WHILL, 1, 0.0005, 0)
    return chair, switch_on(chair, clock)


FLAGS = "--protocol", "whill", "--start", "5,5", "--serial"
AHEAD = """
from simprotocol import Actions

class Ahead:
    def act(self, measures):
        return Actions(linear=0.5, angular=0)
"""


def test_real_mode_follows_a_script(emulated, clock):
    chair, device = emulated
    script = "--option", "script=forward 1; left 90; forward 0.5", "--option", "finish=true"
    simagent_run("drive", *script, "--mode", "real", *FLAGS, device)
    clock.sleep(0.5)
    assert chair.pose == approx((6, 5.5, math.pi / 2), abs=0.08)


@pytest.mark.slow
def test_shared_control_stops_it_for_a_virtual_wall(tmp_path, emulated, clock):
    (tmp_path / "ahead.py").write_text(AHEAD)
    chair, device = emulated
    words = "ahead.py:Ahead", "--shared", *FLAGS, device
    twin = run_augmented(clock, tmp_path, Wall.box(7, 0, 8, 20), 70, *words)
    assert 6.5 < chair.pose[0] + WHILL.extent[0] < 7
    assert twin.x == approx(chair.pose[0], abs=0.05)


def test_the_chair_stops_when_its_host_dies_without_a_word(emulated, clock):
    chair, device = emulated
    with closing(open_whill(device, WHILL)) as link:
        link.read()
        clock.until(lambda: link.drive(0.44, 0.44) or chair.pose[0] > 5.5, 5)  # 0.5 m/s
        clock.end(clock.threads[-1:])  # the one that repeats orders, and would send a stop
        before = chair.pose[0]
        clock.sleep(1.5)
        assert 0.1 < chair.pose[0] - before < 0.3
