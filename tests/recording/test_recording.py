import csv
import io
import json
import math
import threading
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from google.protobuf import descriptor_pb2, message_factory
from lxml import etree
from mcap.reader import make_reader
from mcap.writer import Writer
from PIL import Image
from pytest import approx

from simprotocol import Actions, BodyType, Cone, Detector, InputError, Laser, Pose, Robot, Wall
from simserver.judging.outcome import Outcome
from simserver.judging.result import STOPPED
from simserver.recording import writer as output
from simserver.recording.attach import Outputs
from simserver.recording.export import write_csv
from simserver.recording.reader import open_replay, read_recording
from simserver.recording.verify import first_difference
from tests.helpers import ROOT, SHARED, Raw, needs_shared, room, server_process, simserver

NAME = "=$a$ <b>"
SLOW = pytest.mark.slow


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
                simulation.data.hold()
            case 15:
                simulation.data.refit(2, Robot("other", radius=0.2, cones=[Cone(5)]))
            case 20:
                simulation.data.retire(2)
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
    recording = replace(recording, cycles=list(recording.cycles))
    recording.cycles[12].events[-1][2] = '<Actions LeftMotor="0.1" RightMotor="0.1200001"/>'
    assert first_difference(recording).startswith("differs at cycle 12: robot 1 has x")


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


def lichtblick_reads(schema, in_array=False):
    """Its rules: every field has one type; objects list their fields, and arrays their items."""
    match schema:
        case {"type": "object", "properties": fields}:
            return all(map(lichtblick_reads, fields.values()))
        case {"type": "array", "items": items}:
            return not in_array and lichtblick_reads(items, in_array=True)
        case {"type": "string", "contentEncoding": encoding}:
            return not in_array and encoding == "base64"
    return schema.get("type") in ("string", "boolean", "number", "integer")


def test_the_json_schemas_are_true_and_suit_lichtblick(tmp_path, recorded):
    def json_messages(path):
        with path.open("rb") as file:
            return [
                (json.loads(schema.data), json.loads(message.data))
                for schema, _, message in make_reader(file).iter_messages()
                if schema.encoding == "jsonschema"
            ]

    messages = json_messages(tmp_path / "run.mcap")
    assert len(messages) == 1 + 42
    for schema, message in messages:
        assert lichtblick_reads(schema)
        jsonschema.validate(message, schema)
    refused, _ = json_messages(ROOT / "tests/released/73dfe41/everything.mcap")[-1]
    assert not lichtblick_reads(refused)


def test_a_recording_of_version_1_still_opens():
    frames = list(open_replay(ROOT / "tests/recording/version-1.mcap"))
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


@pytest.mark.slow
def test_a_killed_run_opens_short_of_a_second_at_most(tmp_path):
    with server_process("--record", tmp_path / "run.mcap", "--log", tmp_path / "run.log") as server:
        agent = Raw(server.port, '<Robot Name="a"/>')
        agent.send('<Actions LeftMotor="0.1"/>')
        agent.next(where=lambda measures: measures.get("Time") == "25")
        server.kill()
    for name in ("run.mcap", "run.log"):
        assert list(open_replay(tmp_path / name))[-1].time >= 15
    verified = simserver("replay", "--verify", tmp_path / "run.mcap")
    assert verified.returncode == 1 and "agree, but the recording is incomplete" in verified.stdout


def test_a_file_cut_anywhere_opens_or_says_why(tmp_path, recorded):
    whole = (tmp_path / "run.mcap").read_bytes()
    for length in range(0, len(whole), 97):
        (tmp_path / "cut").write_bytes(whole[:length])
        try:
            assert open_replay(tmp_path / "cut").length > 0
            assert not read_recording(tmp_path / "cut").is_whole
        except InputError as error:
            assert "cycle" in str(error)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("words", "code", "outcome"),
    [
        ("test automatic-door --record", 1, "arrived after"),
        pytest.param("test automatic-door --udp --log", 1, "arrived after", marks=SLOW),
        pytest.param("run slalom --port 0 --speed 50 --cycles 9 --record", 1, "FAIL", marks=SLOW),
        pytest.param("run --port 0 --speed 50 --cycles 9 --log", 2, "at cycle 9", marks=SLOW),
    ],
)
def test_on_a_full_disk_the_run_goes_on_and_then_fails(words, code, outcome):
    result = simserver(*words.split(), "/dev/full", "--force")
    said = result.stdout + result.stderr
    assert result.returncode == code and outcome in said and "Traceback" not in said
    assert said.count("/dev/full is incomplete: No space left on device") == 1


@pytest.mark.parametrize("method", ["start", "add_message", "finish"])
def test_a_fault_in_the_writing_thread_is_named(tmp_path, monkeypatch, method):
    monkeypatch.delattr(Writer, method)
    simulation = room()
    with (
        pytest.raises(InputError, match=f"run.mcap is incomplete: AttributeError: .*'{method}'"),
        Outputs(tmp_path / "run.mcap", tmp_path / "run.log").attached(simulation),
    ):
        eventful(simulation)
    assert (tmp_path / "run.log").read_text().endswith("</Log>\n")


@pytest.mark.parametrize("cycles", [1, 40])
def test_a_stall_is_a_loss_during_the_run_and_at_its_end(tmp_path, monkeypatch, cycles):
    simulation, disk = room(), threading.Event()
    monkeypatch.setattr(Writer, "add_message", lambda *_: disk.wait())
    monkeypatch.setattr(output, "_STALL", 0.05)
    monkeypatch.setattr(output, "_LAST_STALL", 0.05)
    with (
        pytest.raises(InputError, match="incomplete: writing stalled"),
        Outputs(tmp_path / "run.mcap").attached(simulation),
    ):
        for _ in range(cycles):
            simulation.step()
    disk.set()


def test_a_file_deleted_during_the_run_is_a_loss(tmp_path):
    simulation, path = room(), tmp_path / "run.mcap"
    with pytest.raises(InputError, match="was deleted"), Outputs(path).attached(simulation):
        simulation.step()
        path.unlink()


@pytest.mark.parametrize("last", [0, 2], ids=["reset", "stopped"])
def test_each_run_between_resets_keeps_its_own_verdict(tmp_path, last):
    simulation, path = room(), tmp_path / "run.mcap"
    event = {"time": 0.1, "robot": "a", "kind": "new_kind", "x": 1, "y": 1, "text": ""}
    with Outputs(path).attached(simulation) as keep:
        for cycles, outcome in (
            (3, Outcome("PASS", [], [event])),
            (4, Outcome("FAIL", ["it hit"], [event])),
            (last, Outcome("STOPPED", [STOPPED])),
        ):
            for _ in range(cycles):
                simulation.step()
            keep(outcome)
            simulation.reset()
    replay = open_replay(path)
    titles = [outcome.title for _, outcome in replay.verdicts]
    assert titles == (["PASS", "FAIL", "STOPPED"] if last else ["PASS", "FAIL"])
    assert (replay.outcome.title, replay.frames) == ("FAIL", range(4, 9))
    assert replay.timeline() == [(1, event), (5, event)]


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
