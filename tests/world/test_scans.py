"""RoomPlan's scans, and the formats that are only named."""

import json

import pytest
import shapely
from pytest import approx

from simprotocol import InputError
from simserver.world import areas
from simserver.world.loading import load_lab
from simserver.world.rooms import openings_of
from tests.helpers import SHARED


def item(kind, size, x, y, height, is_turned=False, **more):
    """At (x, y) as seen from above, with its middle that high above a floor at -1."""
    across = (
        [0, 0, -1, 0, 0, 1, 0, 0, 1, 0, 0, 0] if is_turned else [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]
    )
    transform = [*across, x, height - 1, -y, 1]
    return {"category": {kind: {}}, "dimensions": size, "transform": transform, **more}


def scan(folder, **more):
    """A room of 4 by 3 m, with a door of 80 cm in its south wall."""
    walls = [item("wall", [4, 2.4, 0], 2, y, 1.2) for y in (0, 3)]
    walls += [item("wall", [3, 2.4, 0], x, 1.5, 1.2, True) for x in (0, 4)]
    data = {"walls": walls, "doors": [item("door", [0.8, 2, 0], 1, 0, 1)]} | more
    (folder / "scan.json").write_text(json.dumps(data), "utf-8-sig")
    return load_lab(folder / "scan.json")


def test_a_room_keeps_its_size_its_name_and_its_window(tmp_path):
    sections = [{"label": "livingRoom", "center": [2, 0, -1]}]
    lab = scan(tmp_path, sections=sections, windows=[item("window", [1, 1, 0], 2, 3, 1.5)])
    solid = areas.solid(lab)
    assert (solid & shapely.box(0, 0, 4, 3)).area == approx(0)
    assert solid.area == approx(4.2 * 3.2 - 12 - 0.08)
    assert [(room.name, room.x, room.y) for room in lab.rooms] == [("living room", 2, 1)]
    assert [opening.width for opening in openings_of(lab)] == approx([0.8])


def test_furniture_and_sills_keep_their_heights(tmp_path):
    objects = [item("bed", [1, 0.5, 2], 3, 2, 0.25), item("storage", [1, 0.6, 0.3], 1, 2.8, 1.7)]
    lab = scan(tmp_path, objects=objects, doors=[item("door", [0.8, 2, 0], 1, 0, 1.08)])
    low = [(wall.bottom, wall.height) for wall in lab.walls if wall.height < 2.4]
    assert low == [(None, 0.08), (None, 0.5), (1.4, 2)]
    assert shapely.Polygon(lab.walls[-2].points).bounds == approx((2.5, 1, 3.5, 3))


def test_the_shared_scan_has_its_doors_as_wide_as_it_says():
    if not (path := SHARED / "data" / "homes" / "roomplan-multiroom.json").exists():
        pytest.skip("../shared is absent")
    stated = [door["dimensions"][0] for door in json.loads(path.read_text())["doors"]]
    found = [opening.width for opening in openings_of(load_lab(path)) if opening.has_door]
    assert found == approx(stated, abs=0.002)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.json", "[1, 2]", "no scan by RoomPlan"),
        ("a.json", '{"walls":\n[', ":2: broken JSON"),
        ("a.json", '{"walls": [{"dimensions": [1, 1, NaN]}]}', "walls.0.dimensions.2"),
        ("a.pdf", "%PDF-1.7", "is a PDF; ask"),
        ("a.dxf", "%PDF-1.7", "is a PDF"),
        ("a.IFC", "ISO-10303-21;", "is an IFC model; export"),
        ("a.xml", '<?xml version="1.0"?>\n<svg>', "is an SVG"),
        ("a.dwg", "AC1032", "is a DWG file; save it as DXF"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, text, said):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=said):
        load_lab(tmp_path / name)
