"""A recording is read as it is used."""

import io
import random
import tracemalloc

import pytest

from simprotocol import Actions, InputError, Laser, Robot
from simserver.recording import log_reader, stream
from simserver.recording.attach import Outputs
from simserver.recording.export import write_csv
from simserver.recording.reader import open_replay, read_recording
from simserver.recording.verify import first_difference
from simserver.reports.traces import run_of_replay
from tests.helpers import room

both_kinds = pytest.mark.parametrize("name", ["run.mcap", "run.log"])


def record(folder, cycles, samples=3):
    """Returns the robot's pose and order in each cycle."""
    folder.mkdir(exist_ok=True)
    simulation = room()
    simulation.add(Robot("Zé", x=5, y=5, lasers=[Laser(samples=samples, noise=0.01)]))
    story = [(simulation.pose(1), None)]
    with Outputs(folder / "run.mcap", folder / "run.log").attached(simulation):
        for cycle in range(cycles):
            order = Actions(0.1, cycle / 1000, say="</LogInfo>") if cycle % 37 == 0 else None
            simulation.step({1: order} if order else {})
            story.append((simulation.pose(1), order or story[-1][1]))
    return story


@both_kinds
def test_frames_in_any_order_are_those_of_the_run(tmp_path, monkeypatch, name):
    monkeypatch.setattr(stream, "_MOST_BOOKMARKS", 4)
    monkeypatch.setattr(log_reader, "_BLOCK", 100)
    monkeypatch.setattr("simserver.recording.writer._FLUSH_EVERY", 0.002)  # many chunks
    story = record(tmp_path, 150)
    replay = open_replay(tmp_path / name)
    assert replay.length == len(story)
    for index in [*random.Random(1).sample(range(151), 40), *range(150, 120, -1), 0]:
        frame, (pose, order) = replay.frame(index), story[index]
        assert (frame.time, frame.robots[0].pose.x) == (index, pose.x)
        assert name == "run.log" or not index or frame.details(1).order == order


@both_kinds
def test_an_open_recording_outlasts_its_name_and_says_if_it_is_written_over(tmp_path, name):
    record(tmp_path, 40)
    replay = open_replay(tmp_path / name)
    moved = (tmp_path / name).rename(tmp_path / "moved")
    assert replay.frame(39).time == 39
    moved.write_bytes(b"")
    with pytest.raises(InputError, match="has changed since it was opened"):
        replay.frame(1)


@pytest.mark.parametrize(
    ("encoding", "head", "newline"),
    [
        ("utf-8-sig", "", "\r\n"),
        ("utf-16", "", "\r\n"),
        ("cp1252", "", "\n"),
        ("latin-1", '<?xml version="1.0" encoding="ISO-8859-1"?>', "\n"),
    ],
)
def test_a_log_saved_by_an_editor_reads_alike_and_its_errors_name_the_line(
    tmp_path, encoding, head, newline
):
    record(tmp_path, 20)
    lines = (head + (tmp_path / "run.log").read_text()).split("\n")
    line = [number for number, text in enumerate(lines, 1) if "<Pos " in text][18]
    lines[line - 1] = '<Pos X="far" Y="1"/>'
    (tmp_path / "run.log").write_bytes(newline.join(lines).encode(encoding))
    replay = open_replay(tmp_path / "run.log")
    assert (replay.length, replay.frame(20).robots[0].name) == (21, "Zé")
    with pytest.raises(InputError, match="must be a number") as caught:
        replay.frame(18)
    assert caught.value.line == line


class Discard(io.TextIOBase):
    def write(self, text):
        return len(text)


USES = {
    "verify": lambda folder: first_difference(read_recording(folder / "run.mcap")),
    "export": lambda folder: write_csv(open_replay(folder / "run.mcap"), Discard(), False),
    "plot": lambda folder: run_of_replay(open_replay(folder / "run.mcap"), "run"),
    "a log": lambda folder: write_csv(open_replay(folder / "run.log"), Discard(), False),
}


@pytest.mark.slow
def test_memory_does_not_grow_with_a_recordings_length(tmp_path):
    """The 500 cycles more hold 6 MB of readings, and 3 MB of the log."""
    peaks = {use: [] for use in USES}
    for cycles in (250, 750):
        record(folder := tmp_path / str(cycles), cycles, samples=1441)
        for name, use in USES.items():
            tracemalloc.start()
            use(folder)
            peaks[name].append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert all(long < short + 1e6 for short, long in peaks.values()), peaks
