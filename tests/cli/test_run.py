import re
import signal
import subprocess

import pytest

from tests.helpers import SIMAGENT, Raw, server_process, simserver


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_server_and_its_agents_cleanly(number):
    with server_process() as server:
        agents = subprocess.Popen([*SIMAGENT, "wander", "--count", "2", "--port", str(server.port)])
        viewer = Raw(server.port, "<View/>")
        start = viewer.next("Robot", lambda robot: robot.get("Id") == "2")[0].get("X")
        viewer.next("Robot", lambda robot: robot.get("Id") == "2" and robot[0].get("X") != start)
        server.send_signal(number)
        rest = server.stdout.read()
        assert (server.wait(), agents.wait()) == (0, 0)
        assert "stopped at cycle" in rest and "\x1b" not in rest


@pytest.mark.parametrize("flags", [[], ["--single-port"]])
def test_a_port_in_use_names_the_flag(flags):
    with server_process(*flags) as server:
        result = simserver("run", "--port", server.port, *flags)
    assert result.returncode == 2 and "in use" in result.stderr and "--port" in result.stderr


def test_ciber_ratos_flags():
    with server_process("--profile", "ciber", "--gps", "--beacon", "--scoring", 0) as server:
        measures = Raw(server.port, '<Robot Name="a"/>').next()
        assert measures.find("Buttons").get("Stop") == "On"
        assert {"GPS", "BeaconSensor", "LineSensor"} <= {child.tag for child in measures[0]}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "liac"], "did you mean liacc"),
        (["run", "--grid", "bad.xml"], "bad.xml:2: <Position> Y is missing"),
        (["run", "--profile", "cyber"], "did you mean ciber"),
        (["run", "--speed", "nan"], "must be a number"),
        (["run", "--allow", "lan"], "--allow"),
        (["check", "example", "bad.xml"], "bad.xml:2:"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(tmp_path, arguments, cause):
    (tmp_path / "bad.xml").write_text('<Grid>\n<Position X="1"/></Grid>')
    result = simserver(*arguments, cwd=tmp_path)
    assert result.returncode == 2 and cause in result.stderr and "Traceback" not in result.stderr


@pytest.mark.slow
def test_the_demo_drives_chairs_and_ends_by_itself(tmp_path):
    result = simserver("demo", "--no-view", "--speed", 1000, cwd=tmp_path)
    assert result.returncode == 0 and len(re.findall("arrived after", result.stdout)) == 4
