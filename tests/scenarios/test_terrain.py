"""Each terrain course can be passed by each chair. test_bad_controllers.py has what fails them."""

from dataclasses import replace
from pathlib import Path

import pytest

from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario, with_model
from simserver.world.bundled import suite

COURSES = [name.partition("/")[2] for name in suite("terrain")]
CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]


def told(course, chair="whill", **options):
    scenario = with_model(load_scenario(f"terrain/{course}"), chair)
    controller = "LooksDown" if course == "stairwell" else "ToldRoute"
    change = {
        "agent": f"{Path(__file__).with_name('told_route.py')}:{controller}",
        "options": {"course": course} | options,
    }
    robots = [scenario.spec.robots[0].model_copy(update=change)]
    return replace(scenario, spec=scenario.spec.model_copy(update={"robots": robots}))


@pytest.mark.slow
@pytest.mark.parametrize("chair", CHAIRS)
@pytest.mark.parametrize("course", COURSES)
def test_a_controller_that_is_told_the_route_passes(course, chair):
    for seed in range(3):
        assert play(told(course, chair), seed).failures == [], seed


def test_only_a_tilted_laser_finds_the_stairwell():
    assert len(COURSES) == 6
    assert load_scenario("terrain/stairwell").stated_lab.floors == ()
    assert play(told("stairwell")).failures == []
    fall = play(told("stairwell", tilt=0)).failures[0]
    assert "it fell" in fall
    assert "not on its map" in fall


@pytest.mark.slow
def test_an_agent_over_udp_is_not_told_of_unmapped_floors(tmp_path):
    (tmp_path / "ask.py").write_text(
        "from simprotocol import Actions\n"
        "class Ask:\n"
        "    def prepare(self, briefing): assert [f.z for f in briefing.lab.floors] == [0.01]\n"
        "    def act(self, measures): return Actions(end_led=True)"
    )
    (tmp_path / "s.yaml").write_text(
        "version: 1\nlab: {width: 9, height: 9, floors: [{box: [7, 7, 9, 9], z: 0.01}]}\n"
        "unmapped_floors: [{box: [5, 0, 6, 1], z: -1}]\n"
        "robots: [{name: a, start: [2, 2], agent: 'ask.py:Ask'}]"
    )
    assert play(load_scenario(tmp_path / "s.yaml"), udp=True).failures == []
