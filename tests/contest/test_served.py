"""The contest as clients meet it."""

import re
import subprocess
import sys

import pytest

from simprotocol import Actions, Link, Robot
from tests.helpers import (
    SHARED,
    SIMSERVER,
    Raw,
    needs_shared,
    room,
    server_process,
    serving,
    simserver,
    until,
)


def test_a_run_writes_its_file_logs_its_scores_and_verifies(tmp_path):
    (tmp_path / "lab.xml").write_text(
        '<Lab Width="8" Height="8"><Target X="1" Y="1" Radius="1"/></Lab>'
    )
    (tmp_path / "grid.xml").write_text('<Grid><Position X="1" Y="1"/></Grid>')
    (tmp_path / "param.xml").write_text('<Parameters ScoreSensor="On" SimTime="60"/>')
    flags = "--profile ciber --grid grid.xml --param param.xml --scoring 2 --lockstep --wait-for 1"
    more = "--agent-timeout 0 --cycles 60 --log run.log --record run.mcap"
    with server_process("lab.xml", *flags.split(), *more.split(), cwd=tmp_path) as server:
        with Link(Robot("a <b>"), port=server.port) as link:
            for measures in link:
                link.send(Actions(0.15, 0.15, returning_led=True))
                score = measures.score
        said = server.stdout.read()
    assert (score.points, score.collisions) == (2, 1)  # It drove on into the far wall.
    assert len(re.findall(r"1  a <b> +Running +2 +60 +0 +1  0", said)) == 1
    assert (tmp_path / "mapping.out").read_text().splitlines()[7] == "      |IXXXXXX|"
    assert '<Scores Score="2" ArrivalTime="60"' in (tmp_path / "run.log").read_text()
    assert simserver("replay", "run.mcap", "--verify", cwd=tmp_path).returncode == 0


def test_a_robot_can_be_the_beacon_for_those_who_join_later():
    def bearing(client):
        return client.next().find("Sensors/BeaconSensor")

    with serving(room(cycle_time=0.01, beacon=True)) as server:
        early = Raw(server.port, '<Robot Name="early"/>')
        leader = Raw(server.port, '<RobotBeacon Name="b" Id="2" Height="4"/>')
        start = server.hub.simulation.pose(2)
        second = Raw(server.port, '<RobotBeacon Name="c"/>')
        assert "has a beacon" in second.reply.get("Reason")
        late = Raw(server.port, f'<Robot Name="l" Type="Fixed" X="{start.x}" Y="{start.y - 1}"/>')
        counts = [c.reply.find("Parameters").get("NBeacons") for c in (early, leader, late)]
        assert counts == ["0", "0", "1"] and bearing(early) is None and bearing(leader) is None
        assert bearing(late).get("Value") == "90"
        leader.send('<Actions Linear="0.5"/>')
        until(lambda: int(bearing(late).get("Value")) < 80)
        late.send("<LabReq/>")
        assert float(late.next("Lab").find("Beacon").get("X")) > start.x + 0.1
        leader.send("<Bye/>")
        until(lambda: bearing(late).get("Value") == "NotVisible")


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("folder", ["traces", "scored"])
def test_the_originals_recorded_runs_agree(folder):
    cases = sorted((SHARED / "data/ciber-rato" / folder).iterdir())
    server = [
        *SIMSERVER,
        "run",
        "--profile",
        "ciber",
        "--lockstep",
        "--wait",
        "--agent-timeout",
        "0",
    ]
    command = [sys.executable, SHARED / "tools/check-traces", *cases, "--", *server]
    done = subprocess.run(command, capture_output=True, text=True)
    assert len(cases) >= 6 and f"{len(cases)} of {len(cases)} traces agree" in done.stdout, (
        done.stdout
    )
