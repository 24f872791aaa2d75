"""Batches on local workers and on real clusters."""

import csv
import io
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

import pytest
from lxml import etree, html
from typer.testing import CliRunner

from simprotocol import InputError
from simserver import run_scenario
from simserver.cli import app
from simserver.experiments.batch import local
from simserver.experiments.batch.cluster import connect, play_all
from simserver.experiments.batch.comparison import Comparison
from simserver.experiments.batch.store import Store
from simserver.experiments.batch.worker import KILLED
from simserver.runner.running import play
from tests.experiments.projects import SCENARIO, planned, project
from tests.helpers import ROOT, SIMSERVER, until

OWN = """
import simprotocol

class Own:
    registration = simprotocol.Robot("own")

    def act(self, measures):
        return simprotocol.Actions(linear=0.45, angular=0)

if __name__ == "__main__":
    simprotocol.run(Own())
"""
POOLED = """
import multiprocessing
from simprotocol import Actions

def same(value):
    return value

class Control:
    def __init__(self, speed):
        with multiprocessing.Pool(1) as pool:
            self.speed = pool.apply(same, [speed])

    def act(self, measures):
        return Actions(linear=self.speed, angular=0)
"""


def simserver(*words, cwd):
    with chdir(cwd):
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def dask(role, folder, *flags, without_simserver=False, **options):
    """`dask scheduler` or `dask worker`, on loopback. They meet through a file in `folder`."""
    hide = "import sys; sys.modules['simserver'] = None;" if without_simserver else ""
    command = [sys.executable, "-c", f"{hide}from dask.__main__ import main; main()", role]
    own = ["--port", 0] if role == "scheduler" else ["--nthreads", 1, "--local-directory", folder]
    common = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    card = ["--scheduler-file", folder / "scheduler.json"]
    return started(*command, *own, *common, *card, *flags, cwd=folder, **options)


@contextmanager
def scheduler(folder, *flags):
    """Yields its address. It cannot import simserver, since a scheduler must not need to."""
    card = folder / "scheduler.json"
    with dask("scheduler", folder, *flags, without_simserver=True):
        until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        yield json.loads(card.read_text())["address"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler and two workers, each a process. Yields the address and the workers."""
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        address = stack.enter_context(scheduler(folder))
        workers = [stack.enter_context(dask("worker", folder, "--no-nanny")) for _ in range(2)]
        with connect(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


def test_a_search_gives_the_same_answer_on_a_cluster(tmp_path, cluster):
    words = "falsify", project(tmp_path), "--vary", "robots.chair.options.speed=0.1..0.5", "--json"
    answers = [
        json.loads(simserver(*words, "--runs", 7, *where, cwd=tmp_path).stdout)["changed"]
        for where in (["--scheduler", cluster[0]], ["--workers", 1])
    ]
    assert answers[0] == answers[1] != {}


def test_a_batch_takes_settings_and_ranges(tmp_path):
    words = "batch", project(tmp_path), "--set", "time_limit=1", "--workers", 1, "--json"
    done = simserver(*words, "--vary", "parameters.obstacle_latency=0..1", cwd=tmp_path)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line["time"] for line in lines] == [1, 1] and "--set time_limit=1" in lines[0]["repeat"]
    assert [line["vary"] for line in lines] == [{"parameters.obstacle_latency": n} for n in "01"]


def test_the_command_reports_resumes_and_repeats(tmp_path, cluster):
    file, out = project(tmp_path), tmp_path / "batch-1"
    words = "batch", file, "--vary", "robots.chair.options.speed=0.4,0.1", "--scheduler", cluster[0]
    first = simserver(*words, "--seeds", 2, cwd=tmp_path)
    assert first.exit_code == 1 and "speed=0.4   2 of 2, 100% (34 to 100)" in first.stdout
    kept = (out / "runs" / "1-0.jsonl").stat().st_mtime_ns
    (out / "runs" / "2-1.jsonl").write_text('{"scenario": ')

    second = simserver(*words, "--seeds", 3, "--out", out, "--json", cwd=tmp_path)
    assert "3 to play, 3 already" in second.stderr
    assert (out / "runs" / "1-0.jsonl").stat().st_mtime_ns == kept
    rows = list(csv.DictReader(io.StringIO((out / "results.csv").read_text())))
    assert [(row["seed"], row["reached"]) for row in rows] == [
        (seed, reached) for reached in ("True", "False") for seed in "012"
    ]
    lines = [json.loads(line) for line in second.stdout.splitlines()]
    assert sorted(line["digest"] for line in lines) == sorted(row["digest"] for row in rows)
    assert len(etree.parse(out / "junit.xml").findall(".//testcase/failure")) == 3
    times = etree.parse(out / "junit.xml").xpath("//testcase/@time")
    assert sorted(map(float, times)) == sorted(line["wall_time"] for line in lines)
    assert all(line["wall_time"] > 0 for line in lines)
    page = html.parse(out / "report.html")
    # Wilson's bound for n of n is n / (n + 1.96 ** 2).
    rates = [cell.text_content() for cell in page.xpath("//table[@id='rates']//td")]
    assert rates == ["3 of 3, 100% (44 to 100)", "0 of 3, 0% (0 to 56)"]
    assert [source[:15] for source in page.xpath("//@src")] == ["data:image/png;"] * 5
    pictures = {(out / link).read_bytes() for link in page.xpath("//a[@class='picture']/@href")}
    assert [picture[1:4] for picture in pictures] == [b"PNG"] * 3

    repeat = shlex.split(page.xpath("//pre[@class='repeat']/text()")[-1])
    again = simserver(*repeat[1:], "--json", "--record", "again.mcap", cwd=tmp_path / "labs")
    assert (tmp_path / "labs" / "again.mcap").exists()
    assert again.exit_code == 1 and json.loads(again.stdout)["digest"] == rows[-1]["digest"]


def test_workers_need_none_of_the_users_files(tmp_path, cluster, monkeypatch):
    """Two projects, whose modules have the same names, are gone by the time that workers start."""
    expected, runs = [], []
    for gain in (1, 0.9):
        folder = tmp_path / "mine" / str(gain)
        text = SCENARIO if gain == 1 else SCENARIO.replace("..", str(folder))
        file = project(folder, text, gain)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "path", sys.path[:])
            expected += [run_scenario(file, seed).digest for seed in range(3)]
        del sys.modules["parts"], sys.modules["parts.gain"]
        runs += planned(file, seeds=3)
    (tmp_path / "mine").rename(tmp_path / "gone")
    with connect(cluster[0]) as client:
        results = dict(play_all(client, runs))
    assert [results[run].digest for run in runs] == expected and len(set(expected)) == 6


def test_a_crash_counts_only_as_a_failure(tmp_path, cluster):
    file = project(tmp_path)
    runs = planned(file, "robots.chair.options.speed=0.4,fast")
    with connect(cluster[0]) as client:
        comparison = Comparison(dict(play_all(client, runs)))
    assert [comparison.values(name, ("", "0.4")) for name in ("passed", "collisions")] == [[1], [0]]
    assert [comparison.values(name, ("", "fast")) for name in ("passed", "collisions")] == [[0], []]


def test_a_command_and_included_data_travel(tmp_path, cluster):
    robot = SCENARIO[: SCENARIO.index("    agent")]
    file = project(tmp_path / "mine", robot + "    command: python main.py\n")
    (file.parent / "speed.txt").write_text("0.4")
    (file.parent / "main.py").write_text(
        "import control, simprotocol\nagent = control.Control(float(open('speed.txt').read()))\n"
        "agent.registration = simprotocol.Robot('chair')\nsimprotocol.run(agent)"
    )
    runs = planned(file, includes=[file.parent / "speed.txt"])
    assert not any("diary" in name for name in runs[0].variant.files.files)
    (tmp_path / "mine").rename(tmp_path / "gone")
    with connect(cluster[0]) as client:
        ((_, result),) = play_all(client, runs)
    assert result.failures == []


def test_agents_are_named_from_here_and_travel(tmp_path, cluster):
    """The scenario lies elsewhere, and its second robot has a module of its own there."""
    other = "  - {name: b, start: [1, 3.3, 0], agent: 'control:Control', options: {speed: 0}}\n"
    file = project(tmp_path / "mine", SCENARIO + other)
    (here := tmp_path / "mine" / "here").mkdir()
    (here / "own.py").write_text(OWN)
    agents = ["own.py:Own", f"{here}/own.py:Own", "own:Own", "python own.py"]
    with chdir(here):
        runs = planned(file, agents=agents)
        alone = simserver(*shlex.split(runs[0].repeat)[1:], "--json", cwd=here)
    (tmp_path / "mine").rename(tmp_path / "gone")
    with connect(cluster[0]) as client:
        results = dict(play_all(client, runs))
    assert [results[run].failures for run in runs] == [[]] * 4
    assert {result.digest for result in results.values()} == {json.loads(alone.stdout)["digest"]}


@pytest.mark.slow
@pytest.mark.parametrize("is_local", [True, False])
def test_an_interruption_keeps_what_was_played(tmp_path, cluster, is_local):
    out, where = tmp_path / "out", ("--workers", 2) if is_local else ("--scheduler", cluster[0])
    words = "batch", "automatic-door", "--seeds", 500, "--out", out, *where
    with started(*SIMSERVER, *words, stderr=subprocess.PIPE, text=True) as process:
        until(lambda: len(list(out.glob("runs/*-*.jsonl"))) > 1)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 130 and "resume with --out" in said and "Traceback" not in said
    runs = planned("automatic-door", seeds=500)
    assert any(map(Store(out, runs).result, runs))


@pytest.mark.slow
def test_a_killed_worker_costs_no_run(tmp_path, cluster):
    """The last to use the cluster, since it leaves it one worker."""
    runs, results = planned(project(tmp_path), seeds=12), {}
    with connect(cluster[0]) as client:
        for run, result in play_all(client, runs):
            cluster[1][0].kill()
            results[run.seed] = result.digest
    assert results == {run.seed: play(run.variant.scenario, run.seed).digest for run in runs}


@pytest.mark.slow
def test_local_workers_outlive_a_deadly_run(tmp_path):
    runs = planned(project(tmp_path), "robots.chair.options.dies=true,false")
    with local.start(1) as pool:
        results = dict(local.play_all(pool, runs))
    assert [results[run].failures for run in runs] == [[KILLED], []]
    assert not Path(pool.scratch).exists()


@pytest.mark.slow
def test_a_local_batch_needs_no_dask_and_gives_the_same_for_any_number_of_workers(tmp_path):
    (hidden := tmp_path / "hidden").mkdir()
    for name in ("dask", "distributed"):
        (hidden / f"{name}.py").write_text("raise ImportError")
    file, environment = project(tmp_path), os.environ | {"PYTHONPATH": str(hidden)}
    expected = {seed: run_scenario(file, seed).digest for seed in range(4)}
    for workers in "13":
        command = [*SIMSERVER, "batch", file, "--seeds", "4", "--json", "--workers", workers]
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        lines = map(json.loads, printed.splitlines())
        assert {line["seed"]: line["digest"] for line in lines} == expected


@pytest.mark.slow
def test_a_controller_may_use_multiprocessing_everywhere(tmp_path):
    file = project(tmp_path)
    (file.parent / "control.py").write_text(POOLED)
    alone = subprocess.run([*SIMSERVER, "test", file, "--json"], capture_output=True, check=True)
    runs = planned(file, seeds=2)
    with (
        scheduler(tmp_path) as address,
        dask("worker", tmp_path),  # under a nanny, as a daemon
        connect(address) as client,
        local.start(1) as pool,
    ):
        for results in dict(play_all(client, runs)), dict(local.play_all(pool, runs)):
            assert [results[run].failures for run in runs] == [[], []]
            assert results[runs[0]].digest == json.loads(alone.stdout)["digest"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("version", r"the worker at tcp://127.0.0.1:\d+ has 9.9 "),
        ("source", r"the worker at tcp://127.0.0.1:\d+ has \S+ \(source"),
        ("older", "one lacks it, or has an older one"),
        ("absent", "one lacks it, or has an older one"),
    ],
)
def test_a_worker_with_another_simserver_is_refused(tmp_path, fault, cause):
    """The worker joins late, and finds what is in its folder before what is installed."""
    if fault == "version":
        (info := tmp_path / "wheelchair_simserver-9.9.dist-info").mkdir()
        (info / "METADATA").write_text("Name: wheelchair-simserver\nVersion: 9.9\n")
    elif fault in ("source", "older"):
        copy = shutil.copytree(ROOT / "simserver", tmp_path / "simserver")
        (copy / "patch.py").write_text("GAIN = 2")
        if fault == "older":
            (copy / "experiments/batch/versions.py").unlink()
    with (
        scheduler(tmp_path) as address,
        connect(address) as client,
        dask("worker", tmp_path, "--no-nanny", without_simserver=fault == "absent"),
        pytest.raises(InputError, match=f"every worker needs simserver .*: {cause}"),
    ):
        next(play_all(client, planned("slalom")))


@pytest.mark.slow
def test_a_scheduler_of_another_dask_gets_one_line(tmp_path):
    older = "def dask_setup(scheduler): scheduler.handlers['identity'] = lambda unknown: {}"
    with scheduler(tmp_path, "--preload", older) as address:
        command = [*SIMSERVER, "batch", "slalom", "--scheduler", address]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "cannot serve Dask" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("address", ["", "foo://127.0.0.1:1", "127.0.0.1:x", "127.0.0.1:99999"])
def test_a_bad_address_is_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"), connect(address):
        pass
