"""The oldest libraries that pyproject.toml allows work together, and so do the later Pythons."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request
import venv

import pytest

from simserver import run_scenario
from tests.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = {name: each for name, each in PROJECT["optional-dependencies"].items() if name != "dev"}
REQUIREMENTS = PROJECT["dependencies"] + [line for each in EXTRAS.values() for line in each]
OLDEST_PYTHON = PROJECT["requires-python"].removeprefix(">=")

PLAN = """
import ezdxf
plan = ezdxf.new(units=6)
plan.modelspace().add_lwpolyline([(0, 0), (9, 0), (9, 6), (0, 6)], close=True)
plan.saveas("plan.dxf")
"""
LEARNING = """
import gymnasium
from simserver.experiments.learning import WheelchairParallelEnv
options = {"scenario": "slalom", "render_mode": "rgb_array"}
worlds = gymnasium.make_vec("simserver/Wheelchair-v0", 2, max_episode_steps=1, **options)
worlds.reset(seed=0)
assert worlds.step([[1, 0]] * 2)[3].all() and worlds.render()[0].ndim == 3
assert list(WheelchairParallelEnv(**options).reset(seed=0)[0]) == ["chair"]
"""
WHILL = """
import os
from simagents.chairs import MODELS
from simagents.hardware.whill import open_whill
ours, theirs = os.openpty()
chair = open_whill(os.ttyname(theirs), MODELS["whill"])
chair.drive(0, 0)
chair.close()
assert bytes.fromhex("af07080000000000a0") in os.read(ours, 999)
"""


@pytest.mark.network
@pytest.mark.timeout(900)
@pytest.mark.parametrize("version", ["3.12", "3.13"])
def test_later_pythons_run_a_scenario(tmp_path, version):
    def run(*command):
        environment = os.environ | {"PYENV_VERSION": version, "NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    if not shutil.which(python := f"python{version}") or run(python, "-V").returncode:
        pytest.skip(f"{python} is not on the PATH")
    simserver = tmp_path / "env/bin/simserver"
    for command in (
        (python, "-m", "venv", "env"),
        (tmp_path / "env/bin/pip", "install", "--quiet", "--no-compile", ROOT),
        (simserver, "new", "first"),
    ):
        done = run(*command)
        assert done.returncode == 0, done.stderr
    expected = [run_scenario(tmp_path / "first/scenario.yaml", seed).digest for seed in range(3)]
    for way in ([], ["--udp"]):
        done = run(simserver, "test", "first/scenario.yaml", "--seeds", "3", "--json", *way)
        assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
        assert [json.loads(line)["digest"] for line in done.stdout.splitlines()] == expected


def test_every_requirement_declares_a_minimum():
    assert [line for line in REQUIREMENTS if ">=" not in line] == []


@pytest.mark.network
@pytest.mark.timeout(1200)
@pytest.mark.skipif(
    not sys.version.startswith(f"{OLDEST_PYTHON}."),
    reason=f"the oldest libraries have no wheels after Python {OLDEST_PYTHON}",
)
def test_the_minimums_work(tmp_path):
    """One test, so that the environment is made once however many processes pytest has."""
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / "bin"

    def run(program, *words):
        command = [programs / program, *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def page(*words):
        command = [programs / "simserver", *words, "--http-port", "0"]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
            try:
                address = re.search(r"http://\S+", process.stdout.readline())
                assert address, f"{words[0]} did not start"
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                with direct.open(address[0], timeout=60) as answer:
                    text = answer.read()
                assert process.poll() is None
                return text
            finally:
                process.kill()

    # The first ">=" is the minimum; another would be in a marker.
    pins = [line.replace(">=", "==", 1) for line in REQUIREMENTS]
    project = f"{ROOT}[{','.join(EXTRAS)}]"
    run("pip", "install", "--quiet", "--no-compile", project, *pins, "pytest", "pytest-timeout")

    assert "PASS" in run("simserver", "test", "automatic-door", "--udp", "--record", "run.mcap")
    assert re.match(r"all \d+ cycles agree", run("simserver", "replay", "run.mcap", "--verify"))
    run("simserver", "plot", "run.mcap")
    for distro in ("humble", "kilted"):
        flags = f"--bag {distro} --distro {distro} --robot chair-1 --true-pose".split()
        run("simserver", "export", "run.mcap", *flags)
        assert "max_speed" in run("simserver", "fit", distro, "--force")
    assert b"<html" in page("replay", "run.mcap")
    assert b"<html" in page("edit", "new.yaml")
    # A page is served even if its drawing then fails.
    drawing = [ROOT / "tests/viewer/test_models.py", ROOT / "tests/editor/test_rewriting.py"]
    run("pytest", "--noconftest", "-p", "no:cacheprovider", f"--basetemp={tmp_path}/t", *drawing)
    assert "2 of 2, 100%" in run("simserver", "batch", "automatic-door", "--seeds", "2")
    ranges = "--vary", "parameters.motors_noise=0..2", "--runs", "10"
    assert "No failure" in run("simserver", "falsify", "accessibility/lane", *ranges)
    run("python", "-c", PLAN)
    run("simserver", "convert", "plan.dxf", "plan.xml")
    run("python", "-c", LEARNING)
    run("python", "-c", WHILL)
    run("python", "-B", ROOT / "tests/released/documented/program.py")
    for program in ("simserver", "simagent"):
        assert "--version" in run(program, "--help")
