from dataclasses import replace

import numpy as np
import pytest
from lxml import html
from scipy import stats

from simserver.experiments.batch import estimates
from simserver.experiments.batch.comparison import Comparison
from simserver.experiments.batch.controllers import controllers
from simserver.experiments.batch.plan import plan
from simserver.experiments.batch.report import as_html
from simserver.experiments.batch.result import TimedResult
from simserver.experiments.batch.store import Store
from simserver.experiments.batch.summary import as_text
from simserver.scenarios.loading import load_scenario

A, B = ("navigate",), ("window",)


def results_of(lengths):
    """By scenario, each agent's path for each seed. A negative one never arrived."""
    scenarios = [load_scenario(name) for name in lengths]
    seeds = len(next(iter(lengths.values()))[0])
    results = {}
    for run in plan(scenarios, seed=0, seeds=seeds, agents=[*A, *B]):
        name = run.variant.scenario.name
        length = lengths[name][run.variant.agent == "window"][run.seed]
        facts = {"reached": length > 0, "path_length": abs(length), "collisions": int(length < 0)}
        results[run] = TimedResult(name, run.seed, length > 0, {"chair": facts}, str(length))
    return results


def test_runs_that_never_arrived_do_not_shorten_the_path(tmp_path):
    results = results_of({"slalom": ([10, 11, 12, 13], [12, 14, -1, -2])})
    comparison = Comparison(results)
    assert comparison.estimate("path_length", B)[:2] == (13, 2)
    assert comparison.estimate("collisions", B)[:2] == (0.5, 4)
    assert comparison.difference("path_length", B, A)[:2] == (2.5, 2)
    # From a table, t is 3.182 for 3 degrees of freedom and 12.71 for 1.
    assert all(
        text in as_text(results) for text in ("11.5 ±2.1 [4]", "13 ±13 [2]", "+2.5 ±6.4 [2]")
    )
    store = Store(tmp_path, list(results))
    for run, result in results.items():
        store.keep(run, result)
    (rows,) = html.fromstring(as_html(results, store)).xpath("//*[@data-metric='path_length']")
    assert rows.xpath(".//td[@class='runs']/text()") == ["4", "2"]
    assert "against navigate, 2 pairs" in rows.text_content()


def test_arriving_only_on_the_short_course_is_no_shorter_path():
    lengths = {"slalom": ([30, 31], [-1, -2]), "accessibility/doorway": ([4, 5], [6, 7])}
    comparison = Comparison(results_of(lengths))
    assert [comparison.estimate("path_length", key)[:2] for key in (A, B)] == [(4.5, 2), (6.5, 2)]


def test_seeds_that_give_one_run_prove_nothing():
    comparison = Comparison(results_of({"slalom": ([10] * 8, [-1] * 8)}))
    assert comparison.estimate("passed", A).interval is None
    assert comparison.difference("passed", B, A) == (-1, 1, None, False)
    text = as_text(results_of({"slalom": ([10] * 8, [11] * 6 + [12, 13])}))
    assert "1 of 1, 100%" in text and "all 8 seeds gave the same run" in text
    assert "8 seeds gave only 3 different runs; seeds 0, 1, 2, 3, 4, 5 gave the same run" in text


def test_one_such_scenario_keeps_its_weight_among_others_but_gives_no_interval():
    lengths = {
        "slalom": ([-1] * 4, [-2] * 4),
        "accessibility/doorway": ([4, 5, 6, 7], [5, 6, 7, 9]),
    }
    comparison = Comparison(results_of(lengths))
    assert comparison.estimate("passed", A)[:3] == (0.5, 8, None)
    assert comparison.difference("path_length", B, A).interval is None


def test_seeds_that_move_alike_but_score_otherwise_are_different_runs():
    results = results_of({"slalom": ([10, 11, 12], [10, 11, 12])})
    comparison = Comparison({run: replace(each, digest="one") for run, each in results.items()})
    assert comparison.estimate("path_length", A).interval


@pytest.mark.parametrize(
    ("seeds", "more", "is_clear"), [(6, 2, True), (5, 2, False), (9, 0, False)]
)
def test_the_same_difference_on_every_seed_is_judged_by_the_sign_test(seeds, more, is_clear):
    lengths = np.arange(10, 10 + seeds)
    results = results_of({"slalom": (lengths.tolist(), (lengths + more).tolist())})
    assert Comparison(results).difference("path_length", B, A) == (more, seeds, None, is_clear)
    assert ("worse" in as_text(results).partition("+2")[2].partition("\n")[0]) == is_clear


@pytest.mark.parametrize("shift", [0, 0.2, 1])
def test_a_difference_is_the_paired_t_test(shift):
    first, noise = np.random.default_rng(1).normal(size=(2, 12))
    test = stats.ttest_rel(second := first + noise + shift, first)
    found = estimates.mean(list(second - first))
    assert found.interval == pytest.approx(tuple(test.confidence_interval()))
    assert found.is_clear == (test.pvalue < 0.05)


def test_the_interval_of_paired_rates_by_hand():
    """With one added to each side, 6 and 2 of 20: 0.2 +- 1.96 * sqrt((0.4 - 0.04) / 20)."""
    found = estimates.rate_difference([1] * 5 + [-1] + [0] * 12)
    assert found.interval == pytest.approx((-0.063, 0.463), abs=1e-3)


def test_six_wins_are_the_fewest_that_are_clear():
    """Two-sided, five in a row have a chance of 1/16, and six of 1/32."""
    assert [estimates.rate_difference([1] * n + [0] * 9).is_clear for n in (5, 6)] == [False, True]


@pytest.mark.parametrize("count", [4, 5, 10, 20])
def test_an_interval_of_paired_rates_leaves_out_0_just_when_it_is_called_better_or_worse(count):
    for wins in range(count + 1):
        for losses in range(count + 1 - wins):
            found = estimates.rate_difference(
                [1] * wins + [-1] * losses + [0] * (count - wins - losses)
            )
            is_significant = wins != losses and stats.binomtest(wins, wins + losses).pvalue < 0.05
            assert found.is_clear == is_significant == (found.interval[0] * found.interval[1] > 0)


@pytest.mark.parametrize(("up", "down"), [(0.1, 0.1), (0.4, 0.05), (0.02, 0.7)])
def test_the_interval_of_paired_rates_covers_the_truth(up, down):
    count, covered = 12, 0
    for wins in range(count + 1):
        for losses in range(count + 1 - wins):
            ties = count - wins - losses
            low, high = estimates.rate_difference([1] * wins + [-1] * losses + [0] * ties).interval
            chance = stats.multinomial.pmf([wins, losses, ties], count, [up, down, 1 - up - down])
            covered += chance * (low <= up - down <= high)
    assert covered > 0.93


def test_labels_are_short_and_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("old.py", "new.py"):
        (tmp_path / name).touch()
    agents = ["old.py:C", "new.py:C", "new.py:Careful", "python a/b/main.py", "simagent new.py:D"]
    runs = plan([load_scenario("slalom")], ["time_limit=9"], agents=agents)
    labels = [each.label for each in controllers([run.variant for run in runs]).values()]
    assert labels == ["old.py", "new.py:C", "Careful", "main.py", "D"]
    assert [run.variant.scenario.spec.robots[0].is_remote for run in runs] == [0, 0, 0, 1, 1]


def test_a_controller_is_held_against_those_that_differ_in_one_thing():
    vary = ["robots.chair.shared_control=false,true"]
    runs = plan([load_scenario("slalom")], vary, agents=[*A, *B])
    last = list(controllers([run.variant for run in runs]).values())[-1]
    assert last.label == "window shared_control=true"
    assert last.baselines == {
        ("navigate", "true"): "navigate",
        ("window", "false"): "shared_control=false",
    }
