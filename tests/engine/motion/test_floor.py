"""Steps, slopes and undersides."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from simagents.chairs import MODELS
from simprotocol import Actions, BodyType, Chassis, Floor, InputError, Kind, Robot, Wall
from simserver.engine.bodies import FELL, TIPPED
from simserver.engine.space.clearance import clearances
from tests.helpers import drive, level, on_floors, slope

CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]
MID = MODELS["mid-drive"]
TABLE = replace(Wall.box(4, 9, 5, 11, 0.74), bottom=0.7)


@pytest.mark.parametrize("name", CHAIRS)
@pytest.mark.parametrize("as_wall", [False, True])
def test_a_chair_climbs_what_it_can_and_no_more(name, as_wall):
    for height, passes in ((0.005, True), (0.05, True), (0.051, False)):
        walls, floors = [Wall.box(4, 0, 4.3, 20, height)], [level(4, 0, 4.3, 20, height)]
        simulation = on_floors(MODELS[name], *floors * (not as_wall), walls=walls * as_wall)
        body = drive(simulation, 5, 1)
        assert (body["collisions"], body["mishap"]) == (not passes, 0)
        assert (
            body["x"] > 5 if passes else body["x"] == approx(4 - MODELS[name].extent[0], abs=1e-4)
        )


@pytest.mark.parametrize("heading", [0, 30, 75, 180])
@pytest.mark.parametrize(("depth", "falls"), [(0.06, False), (0.07, True), (3, True)])
def test_a_drop_is_a_fall_from_any_side(heading, depth, falls):
    simulation = on_floors(MID, level(4, 0, 20, 20, -depth), start=(3.2, 5, heading))
    body = drive(simulation, 10, -0.6 if heading == 180 else 0.8)
    assert (body["mishap"], body["collisions"]) == (FELL * falls, 0)
    assert 3.5 < body["x"] < 4 if falls else body["z"] == approx(-depth)


def test_a_fallen_chair_lies_still_until_a_reset():
    simulation = on_floors(MID, level(4, 0, 20, 20, -1))
    x = drive(simulation, 4, 1)["x"]
    assert drive(simulation, 2, -1)["x"] == x
    simulation.reset()
    assert drive(simulation, 1, 0.5)["mishap"] == 0


@pytest.mark.parametrize(("width", "falls"), [(0.001, False), (0.05, False), (0.25, True)])
@pytest.mark.parametrize("cycle_time", [0.02, 0.1])
def test_wheels_bridge_a_gap_and_miss_no_trench(width, falls, cycle_time):
    simulation = on_floors(MID, level(5, 0, 5 + width, 20, -1), cycle_time=cycle_time)
    body = drive(simulation, 4, 1.67)
    assert (body["mishap"], body["collisions"]) == (FELL * falls, 0)


def test_a_wheel_cannot_rest_beyond_an_edge():
    edge = 4 + max(caster.x for caster in MID.casters) + 0.2
    for way, mishap in ((0.17, 0), (0.23, FELL)):
        simulation = on_floors(MID, level(edge, 0, 20, 20, -1), start=(4, 10, 0))
        drive(simulation, way / 0.1, 0.1)
        assert drive(simulation, 2, 0)["mishap"] == mishap


def test_a_step_that_was_descended_may_be_too_high_to_climb_back():
    chair = replace(MID, chassis=replace(MID.chassis, drop=0.1))
    simulation = on_floors(chair, level(4, 0, 20, 20, -0.08))
    assert drive(simulation, 4.6, 0.5)["x"] > 4
    body = drive(simulation, 5, -0.5)
    assert body["x"] > 3.6 and body["collision"]


def test_a_steep_bank_is_a_kerb_and_a_bevel_is_not():
    for rise, run, passes in ((0.15, 0.1, False), (0.013, 0.026, True), (0.013, 0.005, True)):
        bank = Floor(Wall.box(4, 0, 4 + run, 20).corners, start=(4, 0, 0), end=(4 + run, 0, rise))
        body = drive(on_floors(MID, bank, level(4 + run, 0, 20, 20, rise)), 5, 1)
        assert (body["x"] > 5, body["collisions"]) == (passes, not passes)


def test_a_ramps_side_is_a_kerb_only_where_it_is_high():
    ramp = slope(4.76, box=(4, 8, 10, 12))
    assert drive(on_floors(MID, ramp, start=(4.2, 6, 90)), 4, 1)["y"] > 8.7
    assert drive(on_floors(MID, ramp, start=(7, 6, 90)), 4, 1)["y"] == approx(8 - 0.6048, abs=1e-3)


def test_too_steep_a_slope_spins_the_wheels():
    body = drive(on_floors(MID, slope(15, box=(4, 0, 20, 20))), 10, 1)
    assert 7.5 < math.degrees(body["pitch"]) < 10
    assert body["x"] < 4.5 and body["left_rolled"] > 7


def test_braking_downhill_tips_a_chair_whose_mass_is_far_forward():
    for ahead, mishap in ((-0.22, 0), (-0.15, TIPPED)):
        chair = MODELS["front-drive"]
        chair = replace(chair, chassis=replace(chair.chassis, mass_ahead=ahead))
        simulation = on_floors(chair, slope(-10))
        assert drive(simulation, 3, 1.5)["mishap"] == 0
        assert drive(simulation, 3, 0)["mishap"] == mishap


def test_a_chair_that_states_no_limits_has_the_typical_ones():
    chair = MODELS["intellwheels"]
    for height, collisions in ((0.05, 0), (0.06, 1)):
        step, sill = level(4, 0, 20, 20, height), Wall.box(4, 0, 4.1, 20, height)
        assert drive(on_floors(chair, step), 8, 1)["collisions"] == collisions
        assert drive(on_floors(chair, walls=[sill]), 8, 1)["collisions"] == collisions
    assert drive(on_floors(chair, level(4, 0, 20, 20, -0.07)), 8, 1)["mishap"] == FELL
    assert drive(on_floors(chair, slope(7, box=(4, 0, 20, 20))), 12, 1)["x"] > 6
    assert drive(on_floors(chair, slope(10, box=(4, 0, 20, 20))), 12, 1)["x"] < 4.2


@pytest.mark.parametrize(("bottom", "overlap"), [(0.7, 0.42), (1.2, 0.55), (1.31, None)])
def test_a_chair_that_states_no_shape_has_a_rider(bottom, overlap):
    chair, top = MODELS["intellwheels"], Wall(Wall.box(4, 0, 6, 20).corners, 2, bottom=bottom)
    x = drive(on_floors(chair, walls=[top]), 12, 1)["x"]
    assert x == approx(4 - chair.extent[0] + overlap, abs=0.05) if overlap else x > 6


def test_a_box_follows_the_floor_but_climbs_no_wall():
    chair = replace(MODELS["intellwheels"], kind="Box")
    body = drive(on_floors(chair, slope(5, box=(3, 0, 20, 20))), 8, 1)
    assert math.degrees(body["pitch"]) == approx(5)
    assert body["x"] == approx(drive(on_floors(chair), 8, 1)["x"])
    assert drive(on_floors(chair, level(4, 0, 20, 20, 0.02)), 8, 1)["collisions"] == 0
    assert drive(on_floors(chair, level(4, 0, 20, 20, 0.03)), 8, 1)["collisions"] == 1
    assert drive(on_floors(chair, level(4, 0, 20, 20, -0.2)), 8, 1)["mishap"] == FELL
    sill = [Wall.box(4, 0, 4.1, 20, 0.005)]
    assert drive(on_floors(chair, level(0, 0, 1, 1, 1), walls=sill), 8, 1)["collisions"] == 1


def test_a_person_takes_a_kerb_upright_and_keeps_from_a_drop():
    person = Robot("p", radius=0.25, kind=Kind.PERSON, max_speed=1)
    body = drive(on_floors(person, level(4, 0, 20, 20, 0.15), level(6, 0, 20, 20, -1)), 8, 1)
    assert (body["z"], body["tilt"], body["mishap"]) == (0.15, 0, 0)
    assert body["x"] == approx(5.7, abs=0.06)


def test_a_real_body_tilts_overlaps_and_falls_where_it_is_pushed():
    floors = slope(5, box=(3, 0, 6, 20)), level(8, 0, 9, 20, 0.3), level(12, 0, 20, 20, -1)
    simulation = on_floors(replace(MID, type=BodyType.REAL), *floors)
    seen = []
    for x in (4.5, 7.5, 11.5, 11.6, 11.715):
        simulation.step({1: Actions(x=x, y=10, heading=0)})
        body = simulation.data.bodies[0]
        seen.append((round(math.degrees(body["pitch"])), body["collision"], body["mishap"]))
    assert seen[:3] == [(5, False, 0), (0, True, 0), (0, True, 0)]  # through the kerb
    assert [each[1:] for each in seen[3:]] == [(False, 0), (False, FELL)]  # The edge is no kerb.


@pytest.mark.parametrize("z", [0, 0.5])
@pytest.mark.parametrize(
    ("bottom", "inset"),
    [(0.2, 0), (0.5, 0.12), (0.685, 0.42), (0.8, 0.42), (0.9, 0.55), (1.31, None)],
)
def test_each_block_passes_under_what_is_higher(z, bottom, inset):
    top = replace(TABLE, bottom=bottom, height=bottom + 0.04)
    body = drive(on_floors(MID, level(0, 0, 20, 20, z), walls=[top]), 5, 1)
    assert body["x"] > 5.5 if inset is None else body["x"] == approx(3.3952 + inset, abs=1e-4)


def test_a_chair_may_start_with_its_knees_under_a_table_and_has_room_there():
    simulation = on_floors(MID, walls=[TABLE], start=(3.7, 10, 0))
    assert clearances(simulation.data.scene())[0, 0] == approx(4 - 3.7 - 0.6048 + 0.42)
    for start, floors in (((4.5, 10, 0), []), ((8, 10, 0), [level(8.5, 0, 20, 20, 0.3)])):
        with pytest.raises(InputError, match="would overlap"):
            on_floors(MID, *floors, walls=[TABLE], start=start)


def test_a_cone_sees_what_would_stop_its_body():
    def ahead(*floors, walls=()):
        return on_floors(MID, *floors, walls=walls).measures(1).cones[0].distance

    assert ahead(level(4, 0, 20, 20, 0.15)) == ahead(walls=[TABLE]) == approx(1.415)
    assert ahead(level(4, 0, 20, 20, 0.02)) == ahead(level(4, 0, 20, 20, -1)) == 5
    assert ahead(walls=[Wall.box(4, 0, 5, 20, 0.01), replace(TABLE, bottom=2, height=3)]) == 5


def test_an_extreme_registration_does_bounded_work():
    chassis = Chassis(droop=3, mass_ahead=0.0004, mass_height=0.01)
    robot = Robot("x", length=0.001, width=0.001, track=0.001, max_speed=1000, chassis=chassis)
    assert math.isfinite(drive(on_floors(robot, slope(1, 90)), 0.3, 1000)["x"])
