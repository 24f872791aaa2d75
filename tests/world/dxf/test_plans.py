import math
import random

import ezdxf
import pytest
import shapely
from pytest import approx

from simprotocol import InputError
from simserver.cli.convert import convert
from simserver.world import areas
from simserver.world.loading import load_lab

ROOM = [(0, 0), (6000, 0), (6000, 4000), (0, 4000)]


def plan(version="R2010", units=4):
    drawing = ezdxf.new(version, units=units)
    drawing.modelspace().add_polyline2d(ROOM, close=True, dxfattribs={"layer": "Divisões"})
    return drawing


def loaded(drawing, folder, **options):
    drawing.saveas(folder / "plan.dxf")
    return load_lab(folder / "plan.dxf", **options)


def test_an_outline_is_a_wall_around_a_free_room(tmp_path):
    lab = loaded(plan(), tmp_path, thickness=0.1)
    assert lab.bounds == approx((-3.05, -3.05, 9.05, 7.05))
    assert areas.solid(lab).area == approx(6.1 * 4.1 - 5.9 * 3.9)


def test_double_lines_and_posts_are_solid_and_hatched_rooms_are_not(tmp_path):
    drawing = plan()
    space = drawing.modelspace()
    inner = [(200, 200), (5800, 200), (5800, 3800), (200, 3800)]
    space.add_hatch().paths.add_polyline_path(inner)
    space.add_circle((3000, 2000), 190)
    space.add_text("Kitchen").set_placement((1000, 1000))
    expected = 6 * 4 - 5.6 * 3.6 + math.pi * 0.19**2
    assert areas.solid(loaded(drawing, tmp_path)).area == approx(expected, abs=0.005)


def test_arcs_blocks_and_layers(tmp_path):
    drawing = plan()
    space = drawing.modelspace()
    space.add_arc((3000, 1000), 1000, 0, 180, dxfattribs={"layer": "Bay"})
    drawing.blocks.new("shelf").add_line((0, 0), (500, 0))
    placing = {"layer": "Shelves", "rotation": 90, "xscale": 2}
    space.add_blockref("shelf", (1000, 1000), placing).grid((2, 1), (500, 0))
    drawing.layers.add("Shelves").freeze()
    bay = areas.solid(loaded(drawing, tmp_path, layers=["BAY"], thickness=0.02))
    assert bay.area == approx(math.pi * 0.02, rel=0.01)
    shelves = areas.solid(loaded(drawing, tmp_path, layers=["shelves"]))
    assert shelves.bounds == approx((0.5, 1, 1, 2), abs=0.001)
    shown = areas.solid(loaded(drawing, tmp_path))
    assert shapely.dwithin(shown, shapely.points([3, 1], [2, 1.5]), 0.01).tolist() == [True, False]
    with pytest.raises(InputError, match="did you mean Shelves"):
        loaded(drawing, tmp_path, layers=["shelfs"])


@pytest.mark.parametrize(("code", "metres"), [(1, 0.0254), (2, 0.3048), (5, 0.01), (6, 1)])
def test_stated_units(tmp_path, code, metres):
    assert loaded(plan(units=code), tmp_path).width == approx(6000 * metres + 6, abs=0.001)


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_unstated_units_are_ambiguous(tmp_path, version):
    with pytest.raises(InputError, match=r"plan\.dxf: its units are ambiguous"):
        loaded(plan(version, 0), tmp_path)
    convert(str(tmp_path / "plan.dxf"), tmp_path / "lab.xml", units="MM", layer=["divisões"])
    assert load_lab(tmp_path / "lab.xml").width == approx(12, abs=0.001)


def test_files_as_people_save_them(tmp_path):
    clean, path = loaded(plan(), tmp_path), tmp_path / "plan.DXF"
    text = (tmp_path / "plan.dxf").read_text("utf-8").replace("6000.0", "6000,0")
    for encoding in ("utf-8-sig", "utf-16", "latin-1"):
        path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert load_lab(path, layers=["Divisões"]) == clean
    path.write_text(text.replace("\n", " \n"), "utf-8")
    assert load_lab(path) == clean
    plan().saveas(path, fmt="bin")
    assert load_lab(path) == clean


def test_bad_plans_name_the_cause(tmp_path):
    drawing, path = plan(), tmp_path / "plan.dxf"
    with pytest.raises(InputError, match="check the units"):
        loaded(plan(units=7), tmp_path)
    drawing.saveas(path)
    lines = path.read_text("utf-8").replace("6000.0", "six", 1).split("\n")
    path.write_text("\n".join(lines), "utf-8")
    with pytest.raises(InputError, match="broken DXF") as caught:
        load_lab(path)
    assert 0 <= caught.value.line - (lines.index("six") + 1) <= 6  # A point is read whole.
    drawing.blocks.new("loop").add_blockref("loop", (0, 0))
    drawing.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="levels"):
        loaded(drawing, tmp_path)
    with pytest.raises(InputError, match="no lines"):
        loaded(ezdxf.new(), tmp_path)


def test_damage_is_never_a_traceback(tmp_path):
    rng, path = random.Random(0), tmp_path / "plan.dxf"
    plan("R12").saveas(path)
    lines = path.read_bytes().split(b"\n")
    for _ in range(40):
        damaged = list(lines)
        damaged[rng.randrange(-90, 0)] = rng.choice([b"", b"nan", b"1e300", b"LINE", b"0"])
        path.write_bytes(b"\n".join(damaged))
        try:
            assert load_lab(path, units="mm").walls
        except InputError as error:
            assert error.file == path


def test_the_missing_extra_gets_one_line(tmp_path, monkeypatch):
    monkeypatch.setattr("simsupport.extras.find_spec", lambda name: None)
    with pytest.raises(InputError, match="extra 'dxf'"):
        loaded(plan(), tmp_path)
