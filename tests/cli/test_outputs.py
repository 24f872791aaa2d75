"""No output replaces an input or another output, even with --force."""

import shutil
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from simprotocol import InputError
from simserver.cli import app
from simsupport.outputs import check_outputs
from tests.helpers import SIMAGENT, free_port

FILES = {
    "s.yaml": "version: 1\nlab: map.yaml\ntime_limit: 0.2\nrecorded_people: [{file: people.csv}]\n"
    "robots: [{name: c, agent: 'code/own.py:Own', model: chair.yaml, start: [2, 2],"
    " goals: [[2, 2]]}, {name: d, command: ./drive.sh settings.txt, start: [6, 6]}]\n",
    "plain.yaml": "version: 1\nlab: lab.xml\ntime_limit: 0.2\nrobots: [{name: c, start: [2, 2]}]\n",
    "map.yaml": "image: map.png\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\n"
    "occupied_thresh: 0.65\nfree_thresh: 0.2\n",
    "map.png": "P2 9 9 255\n" + "254 " * 81,
    "lab.xml": '<Lab Width="9" Height="9"/>',
    "grid.xml": '<Grid><Position X="2" Y="2" Dir="0"/></Grid>',
    "param.xml": '<Parameters Lab="lab.xml" Grid="grid.xml"/>',
    "chair.yaml": "version: 1\nbase: whill\nchair: {max_speed: 1}\n",
    "people.csv": "id,time,x,y\n1,0,5,5\n1,1,6,5\n",
    "code/own.py": "class Own:\n    def act(self, measures): pass\n",
    "code/helper.py": "",
    "other.py": "class Other:\n    def act(self, measures): pass\n",
    "drive.sh": "",
    "settings.txt": "a",
    "sensors.yaml": "sensors: [{x: 1, y: 1, dir: 0, range: 3, fov: 90}]\n",
    "r.mcap": "a recording",
    "r.png": "a recording with an odd name",
    "log.yaml": "time,a,b\n",
    "bag/metadata.yaml": "r.mcap",
    "bag/r.mcap": "a recording",
}
PLACE = "--sensors 1 --range 3 --fov 90"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refusal(command):
    before = contents()
    error = CliRunner().invoke(app, [*command.split(), "--force"]).exception
    assert isinstance(error, InputError), error
    assert contents() == before
    return str(error)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    Path("soft.png").symlink_to("s.yaml")
    Path("hard.png").hardlink_to("s.yaml")
    Path("ahead.png").symlink_to("new.mcap")


@pytest.mark.parametrize(
    "command",
    [
        *(
            f"test s.yaml --record {name}"
            for name in (
                *("s.yaml", "code/../s.yaml", "soft.png", "hard.png", "map.yaml", "map.png"),
                *("chair.yaml", "people.csv", "code/own.py", "code/helper.py"),
                *("drive.sh", "settings.txt"),
            )
        ),
        "test s.yaml --plot hard.png",
        "test plain.yaml --set lab=map.yaml --plot map.png",
        "test s.yaml --agent other.py:Other --log other.py",
        "test r.mcap --plot r.png",
        "run --port 0 --cycles 1 --no-wait s.yaml --log map.png",
        "run --port 0 --cycles 1 --no-wait lab.xml --record lab.xml",
        "run --port 0 --cycles 1 --no-wait --param param.xml --log grid.xml",
        "export r.mcap -o r.mcap",
        "export bag/r.mcap --bag bag",
        "plot r.png -o r.png",
        "convert map.yaml map.png",
        "convert lab.xml lab.xml",
        f"place s.yaml {PLACE} --scenario s.yaml",
        f"place s.yaml {PLACE} --scenario chair.yaml",
        f"place map.yaml {PLACE} --picture map.png",
        "place lab.xml --score sensors.yaml --scenario sensors.yaml",
        "reach s.yaml --picture soft.png",
        "reach map.yaml --start 2,2 --picture map.png",
        "fit log.yaml --linear a --out log.yaml",
        "fit bag --out bag/metadata.yaml",
    ],
)
def test_an_input_is_never_replaced(command):
    if command.startswith("test r.mcap"):
        Path("r.png").unlink()
        Path("r.png").hardlink_to("r.mcap")
    assert "an input of this command" in refusal(command)


@pytest.mark.parametrize(
    "command",
    [
        "test plain.yaml --record new.mcap --log ./code/../new.mcap",
        "test plain.yaml --record new.png --plot new.png",
        "test plain.yaml --record new.mcap --plot ahead.png",
        "test plain.yaml --record new --maps new",
        "run --port 0 --cycles 1 --no-wait lab.xml --record new --log new",
        "run --port 0 --cycles 1 --no-wait --profile ciber --scoring 2 --log mapping.out",
    ],
)
def test_outputs_never_share_a_file(command):
    assert "another output too" in refusal(command)


def test_a_map_that_was_made_never_replaces_the_lab():
    shutil.copy("map.yaml", "m-c-0.yaml")
    Path("m.yaml").write_text(
        "version: 1\nlab: m-c-0.yaml\ntime_limit: 0.2\n"
        "robots: [{name: c, agent: mapper, start: [2, 2]}]\n"
    )
    assert "m-c-0.yaml: is an input" in refusal("test m.yaml --maps .")


def test_the_console_never_adds_to_what_it_sends():
    with Path("settings.txt").open() as lines:
        command = [*SIMAGENT, "console", "--log", "settings.txt", "--port", str(free_port())]
        done = subprocess.run(command, stdin=lines, capture_output=True, text=True)
    assert done.returncode == 2 and "an input" in done.stderr


def test_any_other_file_is_replaced_when_asked():
    check_outputs([Path("r.png"), Path("new.png"), None], [Path("s.yaml")], overwrite=True)
    with pytest.raises(InputError, match="exists already"):
        check_outputs([Path("r.png")], [Path("s.yaml")], overwrite=False)
