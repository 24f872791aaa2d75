import csv
import io
import json
import math
from pathlib import Path

import pytest
from google.protobuf import descriptor_pb2, message_factory
from lxml import etree
from mcap.reader import make_reader
from PIL import Image
from pytest import approx

from simprotocol import Actions, BodyType, Cone, Detector, InputError, Laser, Pose, Robot, Wall
from simserver.experiments.recording.attach import Outputs
from simserver.experiments.recording.export import write_csv
from simserver.experiments.recording.reader import open_replay, read_recording
from simserver.experiments.recording.verify import first_difference
from tests.support import ROOT, SHARED, Raw, needs_shared, room, server_process, simserver

NAME = "=$a$ <b>"


def eventful(simulation):
    """Joining, leaving, pausing and a reset. Returns robot 1's poses and Measures."""
    story = []
    simulation.add(
        Robot(NAME, x=5, y=5, heading=1, lasers=[Laser(samples=9, rate=5)], detector=Detector())
    )
    for cycle in range(40):
        simulation.step({1: Actions(0.1, 0.12, say="</LogInfo>" if cycle == 3 else None)})
        story.append((simulation.pose(1), simulation.measures(1)))
        match cycle:
            case 5 | 6:
                simulation.add(Robot("other", type=BodyType.REAL, x=7, y=cycle))
            case 10:
                simulation.act(2, Actions(x=8, y=8, say="hi"))
                simulation.hold()
            case 15:
                simulation.refit(2, Robot("other", radius=0.2, cones=[Cone(5)]))
            case 20:
                simulation.retire(2)
                simulation.remove(3)
            case 30:
                simulation.reset()
    return story


@pytest.fixture
def recorded(tmp_path):
    simulation = room(
        Wall.box(9, 0, 10, 9), seed=4, motors_noise=3, obstacle_noise=0.1, compass_latency=2
    )
    with Outputs(tmp_path / "run.mcap", tmp_path / "run.log").attached(simulation):
        return eventful(simulation)


def test_a_recording_holds_the_run_and_verifies(tmp_path, recorded):
    frames = [frame for frame in open_replay(tmp_path / "run.mcap") if frame.time]
    assert [(f.robots[0].pose, f.readings(1)[1].cones) for f in frames] == [
        (p, m.cones) for p, m in recorded
    ]
    assert first_difference(read_recording(tmp_path / "run.mcap")) is None


def test_verify_reports_the_first_cycle_that_differs(tmp_path, recorded):
    recording = read_recording(tmp_path / "run.mcap")
    recording.cycles[12].events[-1][2] = '<Actions LeftMotor="0.1" RightMotor="0.1200001"/>'
    assert first_difference(recording).startswith("cycle 12: robot 1 has x")


def test_any_mcap_reader_finds_foxgloves_schemas(tmp_path, recorded):
    with (tmp_path / "run.mcap").open("rb") as file:
        last = {
            channel.topic: (schema, message)
            for schema, channel, message in make_reader(file).iter_messages()
        }

    def decoded(topic, name):
        schema, message = last[topic]
        assert schema.name == name
        files = descriptor_pb2.FileDescriptorSet.FromString(schema.data).file
        return message_factory.GetMessages(files)[name].FromString(message.data)

    assert decoded("/poses", "foxglove.PosesInFrame").poses[0].position.x == recorded[-1][0].x
    assert len(decoded("/bodies", "foxglove.SceneUpdate").entities[0].cubes) == 1
    assert len(decoded("/lab", "foxglove.SceneUpdate").entities[0].triangles[0].indices) == 30
    assert json.loads(last["/simserver/world"][1].data)["version"] == 1


def test_a_recording_of_version_1_still_opens():
    frames = list(open_replay(ROOT / "tests/data/version-1.mcap"))
    assert len(frames) == 42 and frames[0].robots[0].pose == Pose(5, 5, 1)
    assert set(frames[-1].readings(1)[1].cones) == {0, 1, 2, 3}


@pytest.mark.parametrize("name", ["run.mcap", "run.log"])
def test_export_and_plot(tmp_path, recorded, name):
    table = io.StringIO()
    write_csv(open_replay(tmp_path / name), table, with_readings=True)
    row = [row for row in csv.DictReader(io.StringIO(table.getvalue())) if row["id"] == "1"][-1]
    pose, measures = recorded[-1]
    assert row["name"] == f"'{NAME}"
    expected = pose.x, math.degrees(pose.heading), measures.cones[0].distance
    assert [float(row[key]) for key in ("x", "heading", "cones_0_distance")] == approx(
        expected, abs=1e-4
    )
    assert simserver("plot", tmp_path / name, "-o", tmp_path / "run.png").returncode == 0
    assert Image.open(tmp_path / "run.png").width > 1000


@needs_shared
def test_logs_have_the_originals_shape_and_the_originals_log_opens(tmp_path, recorded):
    sample = SHARED / "data/ciber-rato/sample.log"
    ours, theirs = (etree.parse(path).getroot() for path in (tmp_path / "run.log", sample))
    assert [child.tag for child in ours[:5]] == [child.tag for child in theirs[:5]]
    for a, b in zip([ours[4][0], *ours[4][0]], [theirs[4][0], *theirs[4][0]], strict=True):
        assert a.tag == b.tag and set(a.attrib) >= set(b.attrib)
    frames = list(open_replay(sample))
    assert (frames[-1].time, frames[-1].robots[1].pose.x, frames[-1].robots[1].radius) == (
        60,
        11.1858,
        0.5,
    )


def test_a_killed_run_opens_short_of_a_second_at_most(tmp_path):
    with server_process("--record", tmp_path / "run.mcap", "--log", tmp_path / "run.log") as server:
        agent = Raw(server.port, '<Robot Name="a"/>')
        agent.send('<Actions LeftMotor="0.1"/>')
        agent.next(where=lambda measures: measures.get("Time") == "25")
        server.kill()
    for name in ("run.mcap", "run.log"):
        assert list(open_replay(tmp_path / name))[-1].time >= 15
    assert "agree" in simserver("replay", "--verify", tmp_path / "run.mcap").stdout


def test_a_file_cut_anywhere_opens_or_says_why(tmp_path, recorded):
    whole = (tmp_path / "run.mcap").read_bytes()
    for length in range(0, len(whole), 97):
        (tmp_path / "cut").write_bytes(whole[:length])
        try:
            assert open_replay(tmp_path / "cut").length > 0
        except InputError as error:
            assert "cycle" in str(error)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_reported_and_the_run_goes_on():
    result = simserver("test", "automatic-door", "--record", "/dev/full", "--force")
    assert result.returncode == 0 and "PASS" in result.stdout
    assert result.stderr.count("No space left") == 1 and "Traceback" not in result.stderr


def test_nothing_is_overwritten_unasked(tmp_path, recorded):
    (tmp_path / "mine.csv").write_text("precious")
    for command in (["run", "--record"], ["export", tmp_path / "run.mcap", "-o"]):
        result = simserver(*command, tmp_path / "mine.csv")
        assert result.returncode == 2 and "--force" in result.stderr
    assert (tmp_path / "mine.csv").read_text() == "precious"


def test_force_keeps_the_old_file_until_a_cycle_has_run(tmp_path):
    path = tmp_path / "run.mcap"
    path.write_bytes(b"old")
    for steps in (0, 1):
        simulation = room()
        with Outputs(record=path, overwrite=True).attached(simulation):
            for _ in range(steps):
                simulation.step()
        assert (path.read_bytes() == b"old") == (steps == 0)
        assert list(tmp_path.iterdir()) == [path]
