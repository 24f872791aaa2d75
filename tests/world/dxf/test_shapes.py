"""Widths, blocks and clips give the walls that a CAD program shows; the rest is named."""

import json
import math

import ezdxf
import pytest
import shapely
from ezdxf.acis import api as acis
from ezdxf.math import Matrix44
from ezdxf.render import forms
from ezdxf.xclip import XClip
from pytest import approx

from simprotocol import InputError
from simserver import load_world
from simserver.cli.check import check
from simserver.cli.convert import convert
from simserver.world import areas
from simserver.world.loading import load_lab
from tests.helpers import simserver

INSIDE = shapely.box(0.1, 0.1, 19.9, 11.9)


class Plan:
    """A room of 20 by 12 m, to draw in."""

    def __init__(self, path):
        self.path, self.drawing = path, ezdxf.new(units=6)
        self.space = self.drawing.modelspace()
        self.space.add_lwpolyline([(0, 0), (20, 0), (20, 12), (0, 12)], close=True)

    def saved(self):
        self.drawing.saveas(self.path)
        return self.path

    def walls(self, **options):
        return areas.solid(load_lab(self.saved(), **options)) & INSIDE

    def block(self, name, *lines):
        block = self.drawing.blocks.new(name)
        for start, end, layer in lines:
            block.add_line(start, end, {"layer": layer})
        return block


@pytest.fixture
def plan(tmp_path):
    return Plan(tmp_path / "plan.dxf")


def clip(insert, *corners):
    XClip(insert).set_block_clipping_path(corners)
    return XClip(insert)


@pytest.mark.parametrize("kind", ["constant", "vertices", "old constant", "old vertices"])
def test_a_door_between_wide_polylines_keeps_its_width(plan, kind, caplog):
    for ends in ([(5, 1), (5, 3)], [(5, 3.85), (5, 6)]):
        wide = [(*end, 0.3, 0.3) for end in ends]
        match kind:
            case "constant":
                plan.space.add_lwpolyline(ends, dxfattribs={"const_width": 0.3})
            case "vertices":
                plan.space.add_lwpolyline(wide)
            case "old constant":
                plan.space.add_polyline2d(ends, dxfattribs={"default_start_width": 0.3})
            case "old vertices":
                plan.space.add_polyline2d(wide, "xyse")
    expected = shapely.box(4.85, 1, 5.15, 3) | shapely.box(4.85, 3.85, 5.15, 6)
    assert (plan.walls() ^ expected).area < 1e-6
    assert not caplog.messages


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    ("points", "is_closed", "area"),
    [
        ([(2, 5, 0.1, 0.5, 0), (6, 5, 0, 0, 0)], False, 4 * 0.3),
        ([(2, 5, 0.4, 0.4, 1), (6, 5, 0, 0, 0)], False, 2 * math.pi * 0.4),
        ([(2, 5, 0.1, 0.5, -1), (6, 5, 0, 0, 0)], False, 2 * math.pi * 0.3),
        ([(2, 5, 0.4, 0.4, 1), (6, 5, 0.4, 0.4, 1)], True, 4 * math.pi * 0.4),
        ([(2, 5, 0.4, 0.4, 0), (6, 5, 0, 0, 0), (9, 5, 0, 0, 0)], False, 4 * 0.4),
        ([(2, 5, 0.4, 0.4, 0), (6, 5, 0.1, 0.1, 0), (10, 5.2, 0, 0, 0)], False, 1.6 + 0.4),
        ([(2, 2, 0.4, 0.4, 0), (6, 2, 0.4, 0.4, 0), (6, 5, 0, 0, 0)], False, 7 * 0.4),
        ([(x, y, 0.4, 0.4, 0) for x, y in [(2, 2), (6, 2), (6, 5), (2, 5)]], True, 14 * 0.4),
    ],
)
def test_tapers_arcs_steps_and_corners(plan, points, is_closed, area, is_old):
    add = plan.space.add_polyline2d if is_old else plan.space.add_lwpolyline
    add(points, "xyseb", close=is_closed)
    assert plan.walls().area == approx(area, rel=0.005)


def test_a_sharp_corner_grows_no_spike(plan):
    plan.space.add_lwpolyline([(2, 5), (9, 5), (2, 5.5)], dxfattribs={"const_width": 0.3})
    assert plan.walls().bounds[2] == approx(9, abs=0.02)


def test_widths_scale_turn_and_mirror_with_their_blocks(plan):
    plan.block("wall").add_lwpolyline([(0, 0, 0.1, 0.1), (1, 0)])
    plan.block("wing").add_blockref("wall", (1, 0), {"rotation": 90, "xscale": 2})
    plan.space.add_blockref("wing", (10, 2), {"xscale": -3, "yscale": 2})
    assert (plan.walls() ^ shapely.box(6.85, 2, 7.15, 6)).area < 1e-6


def test_a_polyline_seen_from_below(plan):
    keys = {"const_width": 0.2, "extrusion": (0, 0, -1)}
    plan.space.add_lwpolyline([(-2, 5), (-6, 5)], dxfattribs=keys)
    assert (plan.walls() ^ shapely.box(2, 4.9, 6, 5.1)).area < 1e-6


@pytest.mark.parametrize("is_nested", [False, True])
@pytest.mark.parametrize(
    ("state", "chosen", "shown", "said"),
    [
        ("on", [], [True, True], None),
        ("freeze", [], [False, False], 'frozen layers: "Old" (4)'),
        ("off", [], [False, True], 'layers that are off: "Old" (2)'),
        ("freeze", ["0", "walls"], [False, False], 'frozen layers: "Old" (4)'),
        ("freeze", ["0", "old"], [True, False], 'not chosen: "Walls" (2)'),
        ("freeze", ["0", "old", "walls"], [True, True], None),
    ],
)
def test_a_references_layer(plan, caplog, state, chosen, shown, said, is_nested):
    getattr(plan.drawing.layers.add("Old"), state)()
    plan.block("inner", ((0, 1), (1, 1), "0"), ((0, 3), (1, 3), "Walls"))
    plan.block("outer").add_blockref("inner", (0, 0))
    name = "outer" if is_nested else "inner"
    plan.space.add_blockref(name, (2, 2), {"layer": "Old"}).grid((1, 2), (0, 5))
    walls = plan.walls(layers=chosen)
    assert shapely.contains_xy(walls, [2.5, 2.5, 7.5, 7.5], [3, 5, 3, 5]).tolist() == shown * 2
    assert said in caplog.text if said else not caplog.messages


def test_invisible_entities_and_references(plan, caplog):
    plan.block("part", ((0, 0), (1, 0), "Walls"))
    plan.space.add_blockref("part", (2, 2), {"invisible": 1})
    plan.space.add_line((3, 3), (4, 4), {"invisible": 1})
    assert plan.walls().is_empty
    assert "invisible entities: INSERT (1), LINE (1)" in caplog.text


def test_clips_follow_their_block_and_add_up(plan, caplog):
    plan.block("inner", ((0, 0), (8, 0), "0"), ((0, 3), (8, 3), "0"))
    clip(plan.block("outer").add_blockref("inner", (1, 0)), (-1, -1), (3, 1))
    insert = plan.space.add_blockref("outer", (10, 1), {"rotation": 90, "xscale": 2})
    outer = clip(insert, (2, -5), (9, -5), (9, 5), (2, 5))
    assert plan.walls().bounds == approx((10, 5, 10, 9), abs=0.001)
    assert "clipped parts of blocks: LINE (2)" in caplog.text
    outer.disable_clipping()
    assert plan.walls().bounds == approx((10, 3, 10, 9), abs=0.001)


def test_an_inverted_clip_cuts_a_door(plan):
    plan.block("wall").add_lwpolyline([(0, 0), (8, 0)], dxfattribs={"const_width": 0.2})
    door = clip(plan.space.add_blockref("wall", (2, 5)), (3, -1), (4, -1), (4, 1), (3, 1))
    door.invert_clipping_path([(-2, -2), (10, 2)], ignore_acad_compatibility=True)
    expected = shapely.box(2, 4.9, 5, 5.1) | shapely.box(6, 4.9, 10, 5.1)
    assert (plan.walls() ^ expected).area < 1e-5


def test_a_rectangle_drawn_over_a_turned_block(plan):
    plan.block("wall", ((0, 0), (8, 0), "0"))
    insert = plan.space.add_blockref("wall", (2, 2), {"rotation": 45})
    back = Matrix44(insert.matrix44())
    back.inverse()
    clip(insert, (3, 1), (5, 9)).get_spatial_filter().set_inverse_insert_matrix(back)
    assert plan.walls().bounds == approx((3, 3, 5, 5), abs=0.02)


def test_a_line_on_a_clips_edge_stays_whole(plan, caplog):
    plan.block("wall", ((0, 0), (4, 0), "0"))
    clip(plan.space.add_blockref("wall", (2, 2), {"rotation": 33}), (0, 0), (4, 3))
    assert plan.walls(thickness=0.02).area == approx(4 * 0.02, rel=1e-3)
    assert not caplog.messages


def clutter(plan):
    space = plan.space
    plan.drawing.add_xref_def("core.dwg", "core")
    plan.block("wing").add_blockref("core", (1, 1))
    space.add_blockref("wing", (1, 1))
    space.add_3dface([(3, 1, 0), (3, 5, 0), (3, 5, 2), (3, 1, 2)])
    forms.cube().translate(6, 3).render_mesh(space)
    forms.cube().translate(9, 3).render_polyface(space)
    space.add_polymesh((2, 2))
    acis.export_dxf(space.add_3dsolid(), [acis.body_from_mesh(forms.cube())])
    for x in (4, 8):
        space.add_text("Hall").set_placement((x, 9))
    space.add_line((1, 1), (1, 1))
    plan.drawing.paperspace().add_circle((0, 0), 1)


def test_all_that_is_left_out_is_counted(plan, caplog):
    clutter(plan)
    assert plan.walls().is_empty
    assert [message.rpartition(": ")[2] for message in caplog.messages] == [
        '"core.dwg" (1)',
        "3DFACE (1), MESH (1), POLYFACE (1), POLYMESH (1), 3DSOLID (1)",
        "TEXT (2)",
        "LINE (1)",
        "CIRCLE (1)",
    ]
    plan.space.delete_entity(plan.space[0])
    with pytest.raises(InputError, match=r"no lines.*core\.dwg.*3DFACE \(1\)"):
        plan.walls()


def test_another_programs_entities_are_named(plan, caplog):
    plan.space.add_point((1, 1), {"layer": "Walls"})
    plan.path.write_text(plan.saved().read_text().replace("\nPOINT\n", "\nAEC_WALL\n"))
    convert(str(plan.path), plan.path.with_suffix(".png"))
    assert "not lines: AEC_WALL (1)" in caplog.text


def test_storeys_are_doubted(plan, caplog):
    plan.space.add_line((2, 2, 3), (5, 2, 3))
    assert plan.walls().area > 0
    assert "heights from 0 to 3 m" in caplog.text


@pytest.mark.parametrize(
    ("drawn", "stated", "doubt"),
    [
        ("mm", "in", "large"),
        ("cm", "m", "large"),
        ("in", "m", "large"),
        ("mm", "cm", "half its lines"),
        ("ft", "in", "small"),
        ("in", "mm", "no floor"),
        ("m", "mm", "no floor"),
        ("mm", "m", "check the units"),
    ],
)
def test_wrong_units_are_doubted_and_the_right_ones_offered(plan, caplog, drawn, stated, doubt):
    metres = {"mm": 0.001, "cm": 0.01, "m": 1, "in": 0.0254, "ft": 0.3048}
    plan.space[0].scale_uniform(1 / metres[drawn])
    plan.drawing.units = {"in": 1, "mm": 4, "cm": 5, "m": 6}[stated]
    try:
        plan.walls()
        (said,) = caplog.messages
    except InputError as error:
        said = error.cause
    assert doubt in said and "--units" in said
    assert f"{drawn} gives 20 by 12 m" in said or "longer than" in said
    caplog.clear()
    assert load_lab(plan.path, units=drawn).width == approx(26, abs=0.001)
    assert not caplog.messages


def test_every_way_in_gives_the_warning(plan, caplog, capsys):
    plan.space.add_text("Hall")
    said = f"{plan.saved()}: left out entities that are not lines: TEXT (1)"
    scenario = plan.path.with_name("go.yaml")
    scenario.write_text(
        "version: 1\nlab: plan.dxf\ntime_limit: 1\nrobots: [{name: a, start: [2, 2]}]"
    )
    load_world(plan.path)
    assert caplog.messages == [said]
    check([str(plan.path), str(scenario)], True)
    assert [json.loads(s)["warnings"] for s in capsys.readouterr().out.splitlines()] == [[said]] * 2
    check([str(plan.path)])
    assert "a lab with warnings" in capsys.readouterr().out
    assert simserver("test", scenario).stderr.count(said) == 1
    assert said in simserver("run", plan.path, "--port", 0, "--cycles", 1).stderr
