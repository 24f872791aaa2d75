"""What a batch plans and writes, without playing it."""

import csv
import io
import os
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from lxml import etree, html

from simprotocol import InputError
from simserver.experiments.batch import report, versions
from simserver.experiments.batch.report import as_html
from simserver.experiments.batch.result import TimedResult
from simserver.experiments.batch.store import Store
from simserver.experiments.batch.tables import as_csv, as_junit
from tests.experiments.projects import planned, project


def test_jenkins_finds_one_package_and_the_times(tmp_path):
    runs = planned(project(tmp_path), "parameters.motors_noise=1.5,2.5", seeds=2)
    results = {run: TimedResult("s", run.seed, True, wall_time=run.seed + 0.25) for run in runs}
    root = etree.fromstring(as_junit(results).encode())
    names = [name.rpartition(".") for name in root.xpath("//@classname")]
    assert {package for package, _, _ in names} == {"simserver"}
    assert [name[-9:] for _, _, name in names] == ["noise=1_5"] * 2 + ["noise=2_5"] * 2
    assert root.xpath("//@time") == ["3.000", *["1.500", "0.250", "1.250"] * 2]


def test_any_key_can_be_varied(tmp_path):
    vary = "robots.*.start=[1,1,0],[2,1,90]", "robots.0.options.Mode='a,b',7", "LAB.beacons=[]"
    entries = [run.variant.scenario.spec.robots[0] for run in planned(project(tmp_path), *vary)]
    assert [(entry.start.x, entry.options["Mode"]) for entry in entries] == [
        (x, mode) for x in (1, 2) for mode in ("a,b", 7)
    ]


ASSISTED = """
version: 1
lab: {width: 9, height: 9}
robots: [{name: a, start: [2, 2], goals: [[6, 2]], agent: joystick, %s}]
"""


def test_values_apply_to_the_agent_that_is_given():
    vary = "robots.chair.options.speed=0.3", "robots.chair.shared_control=false,true"
    runs = planned("slalom", *vary, agents=["navigate", "lane"])
    entries = [run.variant.scenario.spec.robots[0] for run in runs]
    assert [(each.agent, each.options, each.assistance) for each in entries] == [
        (agent, {"speed": 0.3}, helped)
        for agent in ("navigate", "lane")
        for helped in (None, "shared_control")
    ]


@pytest.mark.parametrize("stored", ["", "shared_control: true", "assistance: shared_control"])
@pytest.mark.parametrize("vary", ["shared_control=false,true", "assistance=none,shared_control"])
def test_either_key_switches_shared_control_whichever_the_file_has(tmp_path, stored, vary):
    (path := tmp_path / "s.yaml").write_text(ASSISTED % stored)
    runs = planned(str(path), f"robots.a.{vary}")
    found = [run.variant.scenario.spec.robots[0].assistance for run in runs]
    assert found == [None, "shared_control"]


@pytest.mark.parametrize("vary", [(), ("time_limit=5",)])
@pytest.mark.parametrize(
    ("stored", "kept"),
    [
        ("shared_control: true", None),
        ("assistance: Shared_Control", None),
        ("assistance: 'own.py:Own', shared_control: false", "own.py:Own"),
    ],
)
def test_another_agent_loses_shared_control_and_keeps_a_users_assistance(
    tmp_path, stored, kept, vary
):
    (tmp_path / "own.py").write_text("class Own:\n    def assist(self, measures, order): ...\n")
    (path := tmp_path / "s.yaml").write_text(ASSISTED % stored)
    (run,) = planned(str(path), *vary, agents=["wander"])
    assert run.variant.scenario.spec.robots[0].assistance == kept


def test_without_a_sweep_the_repeat_is_a_test():
    assert planned("automatic-door", seed=4)[0].repeat == "simserver test automatic-door --seed 4"


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("time_limit", "KEY=A,B"),
        ("seed=1,2", "--seeds"),
        ("time_limit=1,[", "brackets"),
        ("time_limit=1,1", "twice"),
        ("version.x=1", "single value"),
        ("parameters.motor_noise=1", "did you mean motors_noise"),
        ("parameters.motors_noise=1,-1", "with parameters.motors_noise=-1"),
        ("robots.chiar.model=x", "did you mean chair"),
        ("robots.chair.options.sped=1", "did you mean speed"),
        ("robots.chair.agent=external", "nobody can join"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(vary, cause):
    with pytest.raises(InputError, match=cause):
        planned("slalom", vary)


def test_a_folder_with_other_things_is_left_alone(tmp_path):
    file = project(tmp_path)
    with pytest.raises(InputError, match="holds other files"):
        Store(tmp_path / "labs", planned(file))
    Store(tmp_path / "out", planned(file))
    with pytest.raises(InputError, match="other scenarios, values or files"):
        Store(tmp_path / "out", planned(project(tmp_path, gain=2)))


@pytest.mark.parametrize(
    ("agent", "changed"),
    [
        ("{folder}/bin/drive", "bin/drive"),
        ("own-program", "bin/own-program"),
        ("simagent ros -- {folder}/bin/drive", "bin/drive"),
        ("{folder}/lib/alone.py:Own", "lib/alone.py"),
        ("{folder}/lib/alone.py --fast", "lib/own_package/part.py"),
        ("alone:Own", "lib/alone.py"),
        ("own_package.part:Own", "lib/own_package/part.py"),
        ("python -m own_package.part", "lib/own_package/part.py"),
    ],
)
def test_no_batch_is_resumed_once_its_controller_has_changed(tmp_path, monkeypatch, agent, changed):
    for name in ("bin/drive", "bin/own-program", "lib/alone.py", "lib/own_package/part.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("class Own:\n    def act(self, measures): ...\n")
        (tmp_path / name).chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    file, agents = project(tmp_path / "trial"), [agent.format(folder=tmp_path)]
    monkeypatch.chdir(file.parent)
    for _ in range(2):
        Store(tmp_path / "out", planned(file, agents=agents))
    (tmp_path / changed).write_text("class Own:\n    def act(self, measures): 1 / 0\n")
    with pytest.raises(InputError, match="other scenarios, values or files"):
        Store(tmp_path / "out", planned(file, agents=agents))


def test_nor_once_our_own_source_has(tmp_path, monkeypatch):
    runs = planned(project(tmp_path))
    (source := tmp_path / "source").mkdir()
    monkeypatch.setattr(versions, "simagents", SimpleNamespace(__path__=[source]))
    monkeypatch.setattr("simserver.experiments.batch.store.build", versions.build.__wrapped__)
    Store(tmp_path / "out", runs)
    (source / "brakes.py").write_text("STRENGTH = 0")
    with pytest.raises(InputError, match="another simserver"):
        Store(tmp_path / "out", runs)


def test_each_seeds_path_is_drawn_among_its_own_clutter(tmp_path):
    runs = planned("accessibility/clutter", seeds=2)
    store, paths = Store(tmp_path, runs), {"chair": np.array([[1, 1], [2, 2]])}
    results = {run: TimedResult("clutter", run.seed, True, paths=paths) for run in runs}
    for run, result in results.items():
        store.keep(run, result)
    with mock.patch.object(report, "draw_lab", wraps=report.draw_lab) as draw_lab:
        page = html.fromstring(as_html(results, store))
    scenario = runs[0].variant.scenario
    drawn = [call.args[0] for call in draw_lab.call_args_list]
    assert drawn == [scenario.world_for(run.seed).lab for run in runs] and drawn[0] != drawn[1]
    assert page.xpath("//figcaption//text()") == [f"seed {run.seed}" for run in runs]


def test_users_text_stays_text(tmp_path):
    (run,) = planned(project(tmp_path), "description='<script>'")
    facts = {"new_metric": -1.5, "hits": {"wall": 2}}
    result = TimedResult("s", 0, False, {"=1+<b>": facts}, failures=["@x <script>\x1b[2J\x00]]>"])
    (store := Store(tmp_path / "out", [run])).keep(run, result)
    (row,) = csv.DictReader(io.StringIO(as_csv({run: result})))
    assert row["robot"] == "'=1+<b>" and row["failures"].startswith("'@x <script>\\x1b")
    assert (row["new_metric"], row["hits.wall"]) == ("-1.5", "2")
    assert "<script>" in etree.fromstring(as_junit({run: result}).encode()).findtext(".//failure")
    page = html.fromstring(as_html({run: result}, store))
    assert not page.xpath("//script | //b") and "=1+<b>" in page.text_content()
