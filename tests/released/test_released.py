"""The two promises of docs/architecture.md.

`documented` has a program, the names and the flags of the last release's manual, and is replaced
with each release. Each other folder has what one release stored, and is never edited; `stored.json`
says what is in those files.
"""

import csv
import gzip
import hashlib
import importlib
import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import simagents.cli
import simserver.cli

HERE = Path(__file__).parent
COMMANDS = {"simserver": simserver.cli.app, "simagent": simagents.cli.app}
STORED = json.loads((HERE / "stored.json").read_text())


def stored(*endings):
    return pytest.mark.parametrize("name", [name for name in STORED if name.endswith(endings)])


def documented(file):
    return [line.split() for line in (HERE / "documented" / file).read_text().splitlines()]


def output(program, *words, statuses=(0,)):
    result = CliRunner(env={"COLUMNS": "200"}).invoke(
        COMMANDS[program], list(map(str, words)), catch_exceptions=False
    )
    assert result.exit_code in statuses, result.output
    return result.stdout


def test_the_documented_names_are_still_there():
    names = documented("names.txt")
    assert [each for each in names if not hasattr(importlib.import_module(each[0]), each[1])] == []


def test_the_commands_still_list_their_flags():
    for program, command, *flags in documented("flags.txt"):
        listed = re.findall(r"--[a-z-]+", output(program, command, "--help"))
        assert set(flags) <= set(listed), command


@pytest.mark.slow
def test_the_documented_program_still_runs():
    command = [sys.executable, "-B", HERE / "documented/program.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@stored(".yaml")
def test_a_scenario_or_a_chair_file_keeps_its_geometry(name):
    figures = json.loads(output("simserver", "check", HERE / name, "--json"))
    keys = "robots", "length", "width", "wall_area", "line_area", "cones"
    assert [figures.get(key) for key in keys] == STORED[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["73dfe41/everything.yaml", "9aa6007/ward.yaml"])
def test_a_scenario_still_gets_a_verdict(name):
    assert re.match("PASS|FAIL", output("simserver", "test", HERE / name, statuses=(0, 1)))


def unpacked(name, folder):
    if not name.endswith(".gz"):
        return HERE / name
    (folder / "run.log").write_bytes(gzip.decompress((HERE / name).read_bytes()))
    return folder / "run.log"


@stored(".mcap", ".gz")
def test_a_recording_exports_every_pose_as_it_was(name, tmp_path):
    table = output("simserver", "export", unpacked(name, tmp_path), "--readings")
    keys, rows = ("cycle", "id", "x", "y", "heading"), list(csv.DictReader(io.StringIO(table)))
    poses = [[round(float(row[key]), 4) for key in keys] for row in rows]
    assert [len(rows), hashlib.sha256(repr(poses).encode()).hexdigest()[:16]] == STORED[name]


@pytest.mark.slow
@stored(".mcap", ".gz")
def test_a_recording_still_plots(name, tmp_path):
    output("simserver", "plot", unpacked(name, tmp_path), "-o", tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@stored(".mcap")
def test_a_recording_verifies_or_is_said_to_be_another_releases(name):
    said = output("simserver", "replay", HERE / name, "--verify", statuses=(0, 1))
    assert re.fullmatch(r"all \d+ cycles agree\n|differs at .*\. Another release made it\n", said)
