import json
import random
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from simagents.catalog import make_agent
from simagents.chairs import INTELLWHEELS
from simagents.perception.edges import NO_EDGES
from simagents.riders.route import Route
from simagents.riders.tremor import Tremor
from simprotocol import Briefing, Goal, InputError, Lab, Parameters, Wall
from simserver.reports.summary import describe
from simserver.runner.eyes import TrueEyes
from simserver.runner.running import play
from simserver.scenarios.loading import driven_by, load_scenario, parse_scenario
from simserver.scenarios.sweep import with_choice
from simserver.server.requests import brief
from tests.agents.floor import Floor
from tests.helpers import room

RIDERS = "joystick-rider", "head-array", "sip-and-puff", "scanning-switch"


def ride(rider, course="doorway", seed=0, cycle=0.1, model="intellwheels", **options):
    choice = {f"robots.chair.options.{key}": str(value) for key, value in options.items()}
    choice |= {"robots.chair.model": model, "parameters.cycle_time": str(cycle)}
    scenario = driven_by(load_scenario(f"accessibility/{course}"), rider)
    return play(with_choice(scenario, choice)[0], seed)


def sticks(result):
    return [(a.joy_forward, a.joy_side) for _, a in result.record.tracks[0].orders]


def spells(result):
    """The signs of each order, and the seconds for which it held."""
    signs = map(tuple, np.sign(sticks(result)).tolist())
    return [(sign, len(list(run)) / 10) for sign, run in groupby(signs)]


@pytest.mark.parametrize("cycle", [0.1, 0.02])
@pytest.mark.parametrize("band", [(3.5, 5.5), (8, 10), (10, 12)])
def test_tremor_never_turns_into_a_slow_sway(cycle, band):
    tremor = Tremor(0.1, band, cycle, random.Random(1))
    values = np.array([tremor.at(time) for time in np.arange(0, 100, cycle)])
    spectrum = abs(np.fft.rfft(values * np.hanning(len(values)))) / len(values)
    assert spectrum[np.fft.rfftfreq(len(values), cycle) < 3].max() < 1e-5
    if band[1] * cycle < 0.5:
        assert values.std() == approx(0.1, rel=0.1)


def test_a_hand_starts_after_its_reaction_time_and_keeps_within_its_reach():
    result = ride("joystick-rider", "lift", reaction=0.8, reach=[0.9, 0.25, 0.1, 0.2])
    assert spells(result)[0] == ((0, 0), 0.8)
    forward, side = np.transpose(sticks(result))
    assert forward.min() == -0.25 and side.max() <= 0.1 and side.min() >= -0.2


def test_a_biased_hand_keeps_to_that_side():
    for bias in (8, -8):
        result = ride("joystick-rider", "lane", bias=bias, sway=0)
        assert (result.record.tracks[0].poses[:, 1].mean() - 0.6) * np.sign(bias) > 0.05


def test_a_head_array_gives_one_direction_at_a_time_and_needs_its_mode_switch_to_reverse():
    found = spells(ride("head-array", "lift", mode=3))
    assert found[0][1] == approx(3.4, abs=0.3) and found[1][0] == (-1, 0)
    assert all(0 in sign for sign, _ in found)
    assert all((0, 0) in (a, b) for (a, _), (b, _) in pairwise(found))


def test_sip_and_puff_steers_while_forward_is_latched():
    assert {(1, 1), (1, -1)} & {sign for sign, _ in spells(ride("sip-and-puff"))}


def test_a_scanning_rider_waits_for_the_light():
    found = spells(ride("scanning-switch", "lift", dwell=2, errors=0))
    assert found[0][1] == approx(2 * 2 + 0.4, abs=0.3) and found[1][0] == (-1, 0)


@pytest.mark.parametrize("course", ["kerb", "table"])
def test_a_rider_heads_for_the_kerb_cut_and_gets_their_knees_under_a_table(course):
    result = play(driven_by(load_scenario(f"terrain/{course}"), "head-array"))
    assert result.passed and result.robots["chair"]["spl"] > 0.8


def test_a_turn_on_the_spot_goes_the_planned_way_round_even_if_that_is_the_longer():
    route, pose = Route(Briefing(INTELLWHEELS, Parameters(), Lab(9, 9), (Goal(1, 1),))), (5, 5, 0)
    route.look(pose, 0)
    route._path = np.array([(5, 5, -0.13 * n, 0) for n in range(1, 31)])
    assert route.aim(pose, NO_EDGES).turn == approx(-3.9)


def test_the_seed_decides_the_ride():
    first, again, other = (sticks(ride("sip-and-puff", "lift", seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("option", [{"reaction": -1}, {"reach": 0}, {"reach": [1, 1]}])
def test_senseless_options_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        make_agent("joystick-rider", option)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["intellwheels", "whill", "mid-drive"])
@pytest.mark.parametrize("rider", RIDERS)
def test_each_rider_mostly_gets_through_the_easy_courses(rider, model):
    for course in ("lane", "doorway", "lift"):
        assert sum(ride(rider, course, seed, model=model).passed for seed in range(10, 15)) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("rider", RIDERS)
def test_a_ride_takes_as_long_at_any_cycle_time(rider):
    times = [ride(rider, "lane", cycle=cycle, model="whill").time for cycle in (0.1, 0.025)]
    assert times[0] == approx(times[1], rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("door", "is_stuck"), [(0.63, True), (1.2, False)])
def test_a_rider_who_sees_no_way_says_so(door, is_stuck):
    chair = {"name": "chair", "agent": "head-array", "start": [1, 1, 0], "goals": [[3.5, 1]]}
    lab = {"width": 5, "height": 2, "walls": [{"box": [2.4, 0, 2.5, 1 - door / 2]}]}
    lab["walls"].append({"box": [2.4, 1 + door / 2, 2.5, 2]})
    text = json.dumps({"version": 1, "lab": lab, "time_limit": 5, "robots": [chair]})
    said = describe(play(parse_scenario(text, Path("door.yaml"), "door")), width=999)
    assert ("the rider sees no way on" in said) == is_stuck


def past_a_box(rider, udp=False, **keys):
    chair = {"name": "chair", "agent": rider, "start": [1, 1.5, 0], "goals": [[5, 1.5]]} | keys
    lab, box = {"width": 6, "height": 3}, {"box": [3, 1.2, 3.4, 1.8]}
    text = json.dumps({"version": 1, "lab": lab, "obstacles": [box], "robots": [chair]})
    return play(parse_scenario(text, Path("box.yaml"), "box"), udp=udp)


@pytest.mark.parametrize("rider", ["head-array", "joystick"])
def test_no_fault_of_the_chairs_sensors_changes_a_ride(rider):
    faults = [{"sensor": "cones", "kind": "silent"}, {"sensor": "gps", "kind": "frozen"}]
    sound, faulty = past_a_box(rider), past_a_box(rider, faults=faults, sensor_faults=True)
    assert sticks(sound) == sticks(faulty) and sound.digest == faulty.digest
    assert sound.passed == (rider == "head-array")


def test_a_rider_sees_the_same_over_udp():
    assert past_a_box("head-array", udp=True).digest == past_a_box("head-array").digest


def test_a_rider_on_an_emulated_chair_sees_what_is_real_however_its_wheels_drift():
    hardware = {"drift": 0.03, "localize": False, "obstacles": [{"box": [4.2, 0, 4.4, 0.9]}]}
    assert past_a_box("head-array", hardware=hardware).passed


def test_a_rider_does_not_see_through_a_wall():
    screen, near, hidden = (
        Wall.box(3, 0, 3.1, 2),
        Wall.box(2, 2.5, 2.2, 2.7),
        Wall.box(4, 1, 4.2, 1.2),
    )
    simulation = room(screen, near, hidden, size=6)
    id = simulation.add(replace(INTELLWHEELS, x=1, y=1, heading=0))
    lab = simulation.world.lab
    briefing = replace(brief(simulation.data, id), lab=replace(lab, walls=(screen,)))
    rows = TrueEyes(briefing, lab, simulation.data, simulation.data).things().rows
    assert len(rows) and rows[:, 0].max() < 3


def test_a_rider_without_eyes_goes_by_the_chairs_sensors():
    floor = Floor(room(Wall.box(3, 1.7, 3.4, 2.3), size=6))
    floor.add(make_agent("head-array", {}), 1, 2, lab=Lab(6, 6), goals=(Goal(5, 2),))
    floor.run(60)
    assert floor.place(1)[0] > 4.4 and not floor.simulation.collisions(1)
