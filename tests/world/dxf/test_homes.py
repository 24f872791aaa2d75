"""Doors, names and what is no wall, in the ways that architects draw them."""

import math
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import Matrix44
from pytest import approx

from simserver.cli.convert import convert
from simserver.world import areas
from simserver.world.dxf.layers import Role, role_of
from simserver.world.loading import load_lab
from simserver.world.rooms import openings_of

HINGE = 3.1, 1.0
QUARTER = [(3.1 + 0.9 * math.cos(a), 1 + 0.9 * math.sin(a)) for a in np.linspace(0, math.pi / 2, 7)]


class Home:
    """Two rooms, with a gap of 90 cm in the wall between them."""

    def __init__(self, path, has_gap=True):
        self.path, self.drawing = path, ezdxf.new(units=6, setup=["linetypes"])
        self.space = self.drawing.modelspace()
        self.box(-0.2, -0.2, 6.2, 3.2)
        self.box(0, 0, 6, 3)
        for y0, y1 in ((0, 1), (1.9, 3)) if has_gap else ((0, 3),):
            self.box(3, y0, 3.1, y1)

    def box(self, x0, y0, x1, y1, **keys):
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        return self.space.add_lwpolyline(corners, close=True, dxfattribs=keys)

    def leaf(self, degrees=0, **keys):
        tip = 3.1 + 0.9 * math.cos(math.radians(degrees)), 1 + 0.9 * math.sin(math.radians(degrees))
        self.space.add_line(HINGE, tip, keys)

    def door(self, **keys):
        self.leaf(**keys)
        self.space.add_arc(HINGE, 0.9, 0, 90, dxfattribs=keys)

    def lab(self, **options):
        self.drawing.saveas(self.path)
        return load_lab(self.path, **options)

    def clear_width(self, matrix=None):
        """Of the widest lane through the wall and past the swing, measured on the walls."""
        matrix = matrix or Matrix44()
        for entity in self.space:
            entity.transform(matrix)
        solid = areas.solid(self.lab())
        ys = np.arange(0.5005, 2.5, 0.001)
        ends = ([v.vec2 for v in matrix.transform_vertices([(2.5, y), (4.5, y)])] for y in ys)
        lanes = shapely.linestrings([[tuple(a), tuple(b)] for a, b in ends])
        return (~shapely.intersects(solid, lanes)).sum() / 1000


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home.dxf")


def lines(home, points):
    for start, end in pairwise(points):
        home.space.add_line(start, end)


SWINGS = {
    "arc": lambda h: h.space.add_arc(HINGE, 0.9, 0, 90),
    "dashed": lambda h: h.space.add_arc(HINGE, 0.9, 0, 90, dxfattribs={"linetype": "DASHED"}),
    "bulge": lambda h: h.space.add_lwpolyline([(4, 1, 0.41421), (3.1, 1.9, 0)], "xyb"),
    "ellipse": lambda h: h.space.add_ellipse(HINGE, (0.9, 0), 1, 0, math.pi / 2),
    "spline": lambda h: h.space.add_spline(QUARTER),
    "polyline": lambda h: h.space.add_lwpolyline(QUARTER),
    "lines": lambda h: lines(h, QUARTER),
    "chord": lambda h: h.space.add_line((4, 1), (3.1, 1.9)),
    "half": lambda h: h.space.add_arc(HINGE, 0.9, -90, 90),
}


@pytest.mark.parametrize("swing", SWINGS)
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_swing_takes_no_room_and_its_leaf_takes_some(home, swing, is_turned):
    home.leaf()
    SWINGS[swing](home)
    matrix = Matrix44.scale(-1, 1, 1) * Matrix44.z_rotate(0.6) if is_turned else None
    assert home.clear_width(matrix) == approx(0.86, abs=0.003)
    lab = home.lab()
    assert len(lab.doorways) == 1 and openings_of(lab)[0].width == approx(0.86, abs=0.003)


@pytest.mark.parametrize(("degrees", "arc"), [(45, None), (45, 45), (60, 60), (90, 0), (None, 0)])
def test_a_leaf_that_is_ajar_shut_or_missing_stands_open(home, degrees, arc):
    if degrees is not None:
        home.leaf(degrees)
    if arc is not None:
        home.space.add_arc(HINGE, 0.9, arc, 90)
    assert home.clear_width() == approx(0.86, abs=0.003)


@pytest.mark.parametrize("layer", ["0", "Furniture", "Windows", "Text"])
def test_a_door_may_be_on_any_layer(home, layer):
    home.door(layer=layer)
    assert home.clear_width() == approx(0.86, abs=0.003)


def test_an_arc_that_overshoots_its_leaf_narrows_nothing(home):
    home.box(3.1, 1, 4, 1.05)
    home.space.add_arc(HINGE, 0.9, -2, 90)
    assert home.clear_width() == approx(0.85, abs=0.002)


def test_a_double_door_is_one_doorway(home):
    for y, angles in ((1, (0, 90)), (1.9, (-90, 0))):
        home.space.add_line((3.1, y), (3.55, y))
        home.space.add_arc((3.1, y), 0.45, *angles)
    assert home.clear_width() == approx(0.82, abs=0.003)
    assert len(home.lab().doorways) == 1


@pytest.mark.parametrize(
    ("xs", "layer", "is_door"),
    [
        ([3, 3.1], "0", True),
        ([3, 3.05, 3.1], "0", False),
        ([3.05], "Windows", False),
        ([3], "Stairs", False),
    ],
)
def test_a_sill_is_cleared_and_a_casements_glass_is_not(home, xs, layer, is_door):
    home.door()
    for x in xs:
        home.space.add_line((x, 1), (x, 1.9), {"layer": layer})
    assert home.clear_width() == approx(0.86 if is_door else 0, abs=0.003)


def test_a_door_over_a_wall_that_was_not_cut(tmp_path):
    (home := Home(tmp_path / "home.dxf", has_gap=False)).door()
    assert home.clear_width() == approx(0.86, abs=0.003)


@pytest.mark.parametrize("has_sides", [False, True])
def test_a_corner_shower_is_no_door(home, caplog, has_sides):
    home.space.add_arc((3.1, 0), 0.9, 0, 90)
    if has_sides:
        lines(home, [(4, 0), (3.1, 0), (3.1, 0.9)])
    lab = home.lab()
    assert not lab.doorways and areas.solid(lab).dwithin(shapely.Point(3.736, 0.636), 0.01)
    assert "have no doorway, are solid: at (3.74, 0.64)" in caplog.text


def across(home, **keys):
    home.space.add_line((3.05, 1), (3.05, 1.9), keys)


def by_block(home):
    home.drawing.blocks.new("b").add_line((3.05, 1), (3.05, 1.9), {"linetype": "BYBLOCK"})
    home.space.add_blockref("b", (0, 0), {"linetype": "DASHED"})


def on_a_layer(home, **keys):
    home.drawing.layers.add("L", **keys)
    across(home, layer="L")


def hatched(home):
    home.space.add_hatch().paths.add_polyline_path([(0, 0), (3, 0), (3, 3), (0, 3)])


NO_WALLS = {
    "dashed": lambda h: across(h, linetype="DASHED"),
    "dashed by layer": lambda h: on_a_layer(h, linetype="CENTER"),
    "dashed by block": by_block,
    "unprinted": lambda h: on_a_layer(h, plot=False),
    "defpoints": lambda h: across(h, layer="DEFPOINTS"),
    "dimension": lambda h: h.space.add_aligned_dim((3, 1), (3, 1.9), 0).render(),
    "exploded dimension": lambda h: across(h, layer="A-DIMS"),
    "lintel": lambda h: across(h, layer="A-WALL-ABOVE"),
    "room's outline": lambda h: h.box(0, 0, 3, 3, layer="Room - Hall"),
    "floor's hatch": hatched,
}


@pytest.mark.parametrize("name", NO_WALLS)
def test_what_is_no_wall_is_named_and_narrows_nothing(home, caplog, name):
    NO_WALLS[name](home)
    assert home.clear_width() == approx(0.9, abs=0.002)
    assert "left out" in caplog.text


@pytest.mark.parametrize(
    "layer", ["Roof terrace walls", "Lightweight", "texture", "Room", "A-GLAZ"]
)
def test_a_layer_that_only_sounds_like_notes_is_solid(home, layer):
    across(home, layer=layer)
    assert home.clear_width() == 0


def test_a_layers_role_ignores_the_file_that_it_came_from():
    assert role_of("roof-plan$0$A-FURN") is Role.FURNITURE


@pytest.mark.parametrize("is_in_front", [True, False])
def test_a_mask_hides_only_what_is_behind_it(home, is_in_front):
    if is_in_front:
        across(home)
    home.space.add_wipeout([(2.9, 0.9), (3.2, 1.9)])
    if not is_in_front:
        across(home)
    assert home.clear_width() == approx(1 if is_in_front else 0.1, abs=0.002)
    assert areas.solid(home.lab()).contains(shapely.Point(3.05, 0.5))


def test_a_thickness_narrows_no_opening(home):
    lines(home, [(1.5, 0), (1.5, 1)])
    lines(home, [(1.5, 1.8), (1.5, 3)])
    widths = [opening.width for opening in openings_of(home.lab(thickness=0.1))]
    assert widths == approx([0.8, 0.9], abs=0.001)


def test_names_doors_and_dropped_layers_outlast_a_conversion(home):
    home.door()
    home.box(1, 2, 2, 2.4, layer="Shelves")
    for text, x, y in (("MASTER", 0.5, 1.3), ("BEDROOM", 0.5, 1), ("3.0 x 3.0", 0.5, 0.7)):
        home.space.add_text(text, height=0.2).set_placement((x, y))
    home.space.add_mtext("Anna $x$\\P8.7 m²", {"insert": (4, 2.5), "char_height": 0.2})
    home.space.add_text("Sheet one", height=0.2).set_placement((1, -1))
    lab = home.lab(layers=["0"])
    assert [room.name for room in lab.rooms] == ["MASTER BEDROOM", "Anna $x$"]
    assert [each.name for each in lab.unknowns] == ['what is on the dropped layer "Shelves"']
    convert(str(home.path), xml := home.path.with_suffix(".xml"), layer=["0"])
    assert load_lab(xml) == lab
    convert(str(home.path), picture := home.path.with_suffix(".svg"))
    assert all(said in picture.read_text() for said in ("layer Shelves", "Anna $x$", "<!-- 86 -->"))


def test_storeys_side_by_side_are_offered_as_crops(home, caplog):
    for x in (0, 20):
        home.box(x - 0.4, -0.4, x + 7, 7)
    home.lab()
    assert '--crop takes one of "-1.9 -1.9 8.5 8.5", "18.1 -1.9 28.5 8.5"' in caplog.text
    assert home.lab(crop=(-1.9, -1.9, 8.5, 8.5)).bounds == approx((-1.9, -1.9, 8.5, 8.5))


def test_a_crop_through_a_wall_leaves_no_way_round_it(home):
    lab = home.lab(crop=(1, 0.5, 5, 2.5))
    assert lab.bounds == approx((1, 0.5, 5, 2.5))
    assert areas.solid(lab).area == approx(0.11, abs=0.001)


def test_feet_that_are_stated_as_metres_are_doubted_by_their_doors(home, caplog):
    home.door()
    home.space.add_arc((0, 1), 0.8, 0, 90)
    for entity in home.space:
        entity.scale_uniform(1 / 0.3048)
    home.lab()
    assert "they are 2.8 m wide" in caplog.text and "ft gives 6.4 by 3.4 m" in caplog.text
