"""`simserver falsify` finds planted failures, shrinks them, and blames no impossible task."""

import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

from benchmarks.falsify import PLANTED, Problem, ours, runs_of
from simprotocol import InputError
from simserver import falsify, run_scenario
from simserver.experiments.falsify.conditions import asked_for, usual
from simserver.experiments.falsify.finding import finding_of, nothing_found, scenario_text
from simserver.experiments.falsify.search import Search
from simserver.experiments.falsify.trial import Trial, play_trial
from simserver.runner.running import FULL_SPEED, play
from simserver.scenarios.loading import load_scenario, parse_scenario
from simserver.scenarios.sweep import as_asked, choices, with_choice
from tests.helpers import PATIENCE, SIMSERVER

BRAKES = PLANTED / "brakes.yaml"
SPEED, BRAKING = "robots.chair.body.max_speed", "robots.chair.body.controller.braking"
WORDS = [f"{SPEED}=0.6..1.5", f"{BRAKING}=0.8..2", "lab.height=2.6..4"]


def searched(margins, words=WORDS, budget=60, seed=0, **more):
    """On a formula in place of the simulator. As the file stands, speed is 1 and braking 1.5."""

    def play_all(choices):
        trials = []
        for choice in choices:
            found = margins(float(choice.get(SPEED, 1)), float(choice.get(BRAKING, 1.5)))
            if isinstance(found, str):
                trials.append(Trial("s", 0, False, margins={"collisions": -1}, excuse=found))
            else:
                trials.append(Trial("s", 0, min(found.values()) >= 0, margins=found))
        return trials

    search = Search(asked_for(load_scenario(BRAKES), words), play_all, *play_all([{}]), seed)
    search.run(budget, **more)
    return search


def test_a_small_failure_away_from_the_corners_is_found_and_shrunk_to_its_rim():
    def margins(speed, braking):  # It fails on 0.7 % of the ranges.
        return {"collisions": abs(complex(speed - 1.3, braking - 1.5)) - 0.05}

    search = searched(margins)
    finding = finding_of(search, *search.failures)
    assert finding.runs < 40 and finding.changed == {SPEED: pytest.approx(1.255, abs=0.006)}
    assert finding.text.endswith("; nothing else matters.") and finding.is_danger
    again = searched(margins)
    assert [each.values for each in again.attempts] == [each.values for each in search.attempts]


def test_a_key_that_the_file_leaves_out_goes_toward_the_side_that_passes(tmp_path):
    text = BRAKES.read_text().replace("max_speed: 1.0, ", "")
    variations = asked_for(parse_scenario(text, BRAKES, "s"), WORDS[:1])

    def play_all(choices):
        margins = [1.2 - float(choice.get(SPEED, 1.14)) for choice in choices]
        return [Trial("s", 0, each >= 0, margins={"collisions": each}) for each in margins]

    search = Search(variations, play_all, *play_all([{}]), 0)
    search.run(20)
    assert search.failures[0].values == {SPEED: [1.21]}


def test_danger_comes_before_not_arriving():
    def margins(speed, braking):
        return {"reached": speed - 0.95, "falls": 2.05 - speed**2 / braking}

    assert [failure.kind for failure in searched(margins).failures] == ["falls"]
    both = searched(margins, budget=30, every_kind=True).failures
    assert [failure.kind for failure in both] == ["falls", "reached"]
    search = searched(lambda speed, _: {"reached": speed - 0.95, "falls": 1}, budget=20)
    mild = finding_of(search, *search.failures)
    assert mild.changed == {SPEED: 0.94} and not mild.is_danger
    assert "Nothing dangerous happened in 20 runs" in mild.text


def test_the_bound_rests_on_fair_random_runs_alone():
    search = searched(lambda speed, _: "unfair" if speed > 1.3 else {"collisions": 2 - speed})
    draws = [each for each in search.attempts if each.is_random and not each.trial.excuse]
    finding = nothing_found(search, 0)
    assert not search.failures and not finding and 5 < len(draws) < 17
    assert (1 - finding.rate_bound) ** len(draws) == pytest.approx(0.05, abs=1e-3)
    assert "did not count: unfair" in finding.text and "lab.height is 2.6 to 4" in finding.text


def test_few_combinations_are_played_once_each():
    search = searched(lambda speed, _: {"collisions": speed}, [f"{SPEED}=0.7,0.8"], budget=12)
    assert search.runs == 3


def trial(tmp_path, lab="", more=""):
    """Of a chair that drives straight on at 1 m/s, or stops for what is ahead."""
    (tmp_path / "a.py").write_text(
        "from simprotocol import Actions\nclass Ahead:\n  def act(self, m):\n"
        "    return Actions(linear=1, angular=0)\n"
    )
    agent = "a.py:Ahead" if "recorded" in more else f"{PLANTED}/flawed.py:LookingAhead"
    (tmp_path / "s.yaml").write_text(
        f"version: 1\nlab: {{width: 10, height: 6, {lab}}}\ntime_limit: 14\n{more}\nrobots:\n"
        f"- {{name: chair, model: whill, start: [1, 2, 0], goals: [[9, 2]], agent: '{agent}'}}"
    )
    return play_trial(load_scenario(tmp_path / "s.yaml"), 0, FULL_SPEED)


@pytest.mark.parametrize(
    ("task", "excuse"),
    [
        ({"lab": "walls: [{box: [1, 0, 2, 6]}]"}, "overlap a wall"),
        ({"lab": "floors: [{box: [0, 0, 9, 1.7], z: -1}]"}, "starts beyond the limit for drop"),
        ({"lab": "walls: [{box: [5, 0, 6, 3]}, {box: [5, 3.5, 6, 6]}]"}, "no way through"),
        ({"more": "expect: {within: 8}"}, "not time enough"),
    ],
)
def test_an_impossible_task_is_not_blamed(tmp_path, task, excuse):
    found = trial(tmp_path, **task)
    assert not found.passed and excuse in found.excuse and found.kinds == []


def test_not_finding_a_way_that_there_is_is_blamed(tmp_path):
    assert trial(tmp_path, lab="walls: [{box: [5, 0, 6, 3]}]").kinds == ["reached"]


@pytest.mark.parametrize(
    ("walk", "walls", "is_fair"),
    [
        ([(0, 6, 2), (14, 6, 2)], "", True),
        ([(0, 6, 5.9), (2.6, 6, 5.9), (5.5, 6, 2), (14, 6, 2)], "", True),
        ([(0, 6, 3.2), (5, 6, 3.2), (5.5, 6, 2), (14, 6, 2)], "", False),
        ([(0, 6, 5.9), (4, 6, 5.9), (5.6, 6, 2), (14, 6, 2)], "{box: [3, 2.5, 5.75, 6]}", False),
    ],
    ids=["stands", "walks up in sight", "leaps out", "runs out from behind a wall"],
)
def test_a_person_within_its_stopping_distance_is_not_blamed(tmp_path, walk, walls, is_fair):
    times = np.arange(0, 14, 0.1)
    t, x, y = np.transpose(walk)
    rows = [f"1,{n:.1f},{np.interp(n, t, x):.3f},{np.interp(n, t, y):.3f}\n" for n in times]
    (tmp_path / "w.csv").write_text("id,time,x,y\n" + "".join(rows))
    found = trial(tmp_path, lab=f"walls: [{walls}]", more="recorded_people: [{file: w.csv}]")
    assert not found.passed and bool(found.kinds) == is_fair
    assert is_fair or "stopping distance" in found.excuse


def test_an_unfair_person_hides_no_later_fall(tmp_path):
    rows = [f"1,{n / 10},6,{np.interp(n, [50, 53], [3.4, 2.55]):.3f}\n" for n in range(140)]
    (tmp_path / "w.csv").write_text("id,time,x,y\n" + "".join(rows))
    people = "recorded_people: [{file: w.csv}]"
    assert "stopping distance" in trial(tmp_path, more=people).excuse
    assert trial(tmp_path, "floors: [{box: [8, 0, 10, 6], z: -1}]", people).kinds == ["falls"]


def test_an_option_that_is_whole_in_the_file_stays_whole():
    scenario = parse_scenario(BRAKES.read_text().replace("limit: 1.9", "limit: 2"), BRAKES, "s")
    for ends, middle in (("1..4", 2), ("1.0..4.0", 2.2)):
        (variation,) = asked_for(scenario, [f"robots.chair.options.limit={ends}"])
        assert variation.axes[0].at(0.4) == middle


@pytest.mark.slow
def test_local_workers_find_a_controllers_own_files(tmp_path):
    (tmp_path / "limit.txt").write_text("0.1")
    (tmp_path / "tuned.py").write_text(
        (PLANTED / "flawed.py").read_text() + "class Tuned(Stopper):\n  def __init__(self):\n"
        "    import os\n    super().__init__(0.1 if os.path.exists('limit.txt') else 3)\n"
    )
    done = command("falsify", BRAKES, "--agent", "tuned.py:Tuned", "--runs", 2, cwd=tmp_path)
    assert done.returncode == 1 and "It fails as the file stands" in done.stdout
    done = command("falsify", BRAKES, "--vary", "robots.chair.options.typo=0..1", "--runs", 3)
    assert done.returncode == 2 and "unexpected keyword argument" in done.stderr


@pytest.mark.parametrize("name", ["accessibility/oncoming-person", "terrain/stairwell"])
def test_the_usual_ranges_make_scenarios_at_both_ends(name):
    scenario = as_asked(load_scenario(name), None, None, {"time_limit": "6"})
    base = play_trial(scenario, 0, FULL_SPEED)
    variations = usual(scenario, base.robot, base.paths["chair"])
    keys = {each.key.rpartition(".")[2] for each in variations}
    assert keys >= {"start", "motors_noise", "delay", "faults", "obstacles", "seed"}
    assert keys >= ({"speed", "wait", "curve"} if "person" in name else {"braking", "lag"})
    search = Search(variations, None, base, 0)
    for share in (0, 0.999):
        choice = search.choice(search._values_at(0 * search._is_noise + share))
        assert play(with_choice(scenario, choice)[0]).digest != base.digest


def test_a_batch_takes_five_values_of_a_range_and_whole_ones_where_it_must():
    scenario = load_scenario(BRAKES)

    def values(word):
        return [value for choice in choices([word], scenario) for value in choice.values()]

    assert values("lab.height=3..4") == ["3", "3.25", "3.5", "3.75", "4"]
    assert values("parameters.obstacle_latency=2..0") == ["0", "1", "2"]
    with pytest.raises(InputError, match="points for decimals"):
        values("lab.height=2,6..3,5")
    with pytest.raises(InputError, match=r"with lab\.height=-1"):
        asked_for(scenario, ["lab.height=-1..4"])


def test_a_written_scenario_finds_its_files_from_another_folder(tmp_path):
    (home := tmp_path / "a b").mkdir()
    (away := tmp_path / "out").mkdir()
    (home / "mine.py").write_text((PLANTED / "flawed.py").read_text())
    (home / "lab.xml").write_text('<Lab Width="8" Height="3"/>')
    (home / "s.yaml").write_text(
        "version: 1\nlab: lab.xml\ntime_limit: 1\nrobots:\n"
        "- {name: '007', start: [1, 1, 0], agent: 'mine:Stopper', options: {limit: 1}}\n"
        "- {name: b, start: [4, 1, 0], command: 'simagent run mine.py:LookingAhead'}\n"
    )
    text = scenario_text(load_scenario(home / "s.yaml"), {"seed": "3"}, "Two\nlines", away)
    (away / "s.yaml").write_text(text)
    assert run_scenario(away / "s.yaml").digest == run_scenario(home / "s.yaml", 3).digest
    assert text.startswith("# Two lines\n") and yaml.safe_load(text)["robots"][0]["name"] == "007"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["brakes", "post", "sill", "stairs", "walker", "weave"])
def test_a_planted_failure_with_near_misses_is_found_soon(name):
    assert Problem(name, 9).play({}).passed
    assert sorted(runs_of(ours, name, seed, 60) for seed in range(3))[1] <= 50


def command(*words, **more):
    return subprocess.run([*SIMSERVER, *map(str, words)], capture_output=True, text=True, **more)


@pytest.mark.slow
def test_the_command_gives_one_answer_on_any_number_of_workers(tmp_path):
    answers = []
    for workers in (1, 3):
        out = tmp_path / f"found{workers}.yaml"
        done = command("falsify", BRAKES, "--json", "--workers", workers, "--out", out)
        assert done.returncode == 1 and "warning" not in done.stderr
        answers.append(json.loads(done.stdout) | {"file": None})
        assert out.with_suffix(".png").exists() and command("test", out).returncode == 1
    assert answers[0] == answers[1] and answers[0]["found"] and answers[0]["runs"] <= 40
    idle = ("max_turn", "start.1", "compass_noise", "height")
    assert answers[0]["changed"] and not any(key.endswith(idle) for key in answers[0]["changed"])
    assert "exists already" in command("falsify", BRAKES, "--out", out).stderr


@pytest.mark.slow
def test_it_can_be_asserted():
    safe = falsify(BRAKES, {SPEED: "0.6..1", "robots.chair.model": ["whill"]}, runs=10, workers=1)
    assert not safe.found and "narrowest margin was a clearance" in safe.text
    with pytest.raises(AssertionError, match=r"It fails when body.controller.braking is 0\.\d+\."):
        assert not falsify(BRAKES, {BRAKING: "0.2..2"}, workers=1)
    with pytest.raises(InputError, match="no run was a fair test"):
        falsify(BRAKES, {"robots.chair.start.0": "-9..-8"}, runs=5, workers=1)


@pytest.mark.slow
def test_ctrl_c_gives_what_it_has(tmp_path):
    words = ["falsify", str(BRAKES), "--vary", f"{SPEED}=0.6..1", "--runs", "100000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*SIMSERVER, *words, "--vary", WORDS[2]], cwd=tmp_path, **pipes) as child:
        while "searching" not in (line := child.stderr.readline()) or int(line.split()[1]) < 8:
            assert line
        child.send_signal(signal.SIGINT)
        output = child.communicate(timeout=PATIENCE)[0]
    assert child.returncode == 130 and "No failure was found in" in output
    assert not list(Path(tmp_path).iterdir())
