import json
import math

import numpy as np
import pytest
import shapely
import yaml
from lxml import etree
from PIL import Image
from pytest import approx

from simprotocol import Actions, BodyType, Cone, InputError, Lab, Laser, Robot, Wall
from simserver import Simulation, load_world
from simserver.cli.check import check
from simserver.cli.convert import convert
from simserver.scenarios.loading import load_scenario
from simserver.world import areas
from simserver.world.bundled import is_scenario
from simserver.world.loading import load_lab
from simserver.world.outlines import RING_CORNERS
from simsupport.occupancy import rasterize
from simsupport.rosmap import FREE, OCCUPIED, UNKNOWN, write_ros_map
from tests.helpers import SHARED, needs_shared, schema, simserver

HEADER = "image: map.png\nresolution: 0.5\norigin: [-1.5, 2, 0]\n"


def saved(folder, pixels, text=HEADER, encoding="utf-8", dtype=np.uint8):
    Image.fromarray(np.array(pixels, dtype)).save(folder / "map.png")
    (folder / "map.yaml").write_bytes(text.encode(encoding))
    return folder / "map.yaml"


def solid_pixels(lab, shape, origin=(-1.5, 2, 0), size=0.5):
    """Whether each pixel's centre is in a wall, top row first."""
    rows, columns = np.indices(shape)
    places = (columns + 0.5 + 1j * (shape[0] - rows - 0.5)) * size * np.exp(1j * origin[2])
    return shapely.intersects_xy(areas.solid(lab), places.real + origin[0], places.imag + origin[1])


@pytest.mark.parametrize(("yaw", "unknown_solid"), [(0, False), (0, True), (0.6, False), (2, True)])
def test_walls_are_the_images_own_pixels(tmp_path, yaw, unknown_solid):
    pixels = np.random.default_rng(1).choice([0, 205, 254], (24, 31), p=[0.45, 0.2, 0.35])
    path = saved(tmp_path, pixels, HEADER.replace("0]", f"{yaw}]"))
    lab = load_lab(path, unknown_solid=unknown_solid)
    expected = pixels < (254 if unknown_solid else 205)
    assert (solid_pixels(lab, pixels.shape, (-1.5, 2, yaw)) == expected).all()
    outside = lab.width * lab.height - pixels.size / 4 if unknown_solid else 0
    assert areas.solid(lab).area == approx(expected.sum() / 4 + outside, abs=0.01)
    assert max(len(wall.corners) for wall in lab.walls) <= RING_CORNERS


def test_a_room_is_not_filled(tmp_path):
    lab = load_lab(saved(tmp_path, np.pad(np.full((6, 8), 254), 1)))
    assert (lab.bounds, areas.solid(lab).area, len(lab.walls)) == ((-1.5, 2, 3.5, 6), 8, 2)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("", "###?."),
        ("negate: 1", "..??#"),
        ("occupied_thresh: 0.9\nfree_thresh: 0.6", "#??.."),
        ("mode: scale", "###.."),
        ("mode: raw", "..#??"),
    ],
)
def test_modes_and_thresholds(tmp_path, more, expected):
    path = saved(tmp_path, [[0, 40, 80, 150, 255]], HEADER + more)
    walls, closed = (solid_pixels(load_lab(path, unknown_solid=u), (1, 5))[0] for u in (0, 1))
    assert "".join(np.where(walls, "#", np.where(closed, "?", "."))) == expected


def test_colour_transparency_and_sixteen_bits(tmp_path):
    path = saved(tmp_path, [[(200, 0, 0, 255), (0, 0, 0, 0), (255, 255, 200, 255)]])
    assert solid_pixels(load_lab(path), (1, 3)).tolist() == [[True, True, False]]
    assert solid_pixels(load_lab(path, unknown_solid=False), (1, 3)).sum() == 1
    path = saved(tmp_path, [[20_000, 25_000]], dtype=np.uint16)
    assert solid_pixels(load_lab(path, unknown_solid=False), (1, 2)).tolist() == [[True, False]]
    (tmp_path / "map.png").write_text("P2\n# plain\n2 1\n15\n15 2\n")
    assert solid_pixels(load_lab(path), (1, 2)).tolist() == [[False, True]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_as_people_save_them(tmp_path, encoding):
    clean = load_lab(saved(tmp_path, [[0, 254]]))
    text = "# Salão\r\nImage: C:\\maps\\MAP.PNG\r\nRESOLUTION: 0,5\r\norigin: [-1.5,2,0]\r\nby: me"
    path = saved(tmp_path, [[0, 254]], text, encoding)
    assert not is_scenario(str(path))
    assert load_lab(path) == clean


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("0.5", "0", 2, "resolution must be at least"),
        ("0.5", ".nan", 2, "must be a number"),
        ("-1.5, 2, 0", "-1,5, 2", 3, "-1,5 is ambiguous"),
        ("-1.5, 2, 0", "-1,5,2,0", 3, "points for decimals"),
        ("0.5", "", 2, "resolution must be one value"),
        ("-1.5, 2, 0", "1, 2", 3, "three numbers"),
        ("map.png", "gone.png", 1, "no such file"),
        ("map.png", "map.yaml", 1, "not a PGM"),
        ("map.png", "huge.pgm", 1, "limit of"),
        ("map.png", "short.pgm", 1, "cannot be read"),
        ("resolution", "resolutoin", 2, "did you mean resolution"),
        ("resolution: 0.5\n", "", 1, "resolution is missing"),
        ("0]", "0]\nmode: fancy", 4, "one of trinary"),
        ("0]", "0]\nfree_thresh: 0.9", 4, "not be above"),
        ("0]", "0]\nimage: b", 4, "twice"),
        ("0]", "0", 4, "broken YAML"),
        ("-1.5", "950000", None, "check the scale"),
    ],
)
def test_bad_maps_name_file_line_and_cause(tmp_path, old, new, line, cause):
    (tmp_path / "huge.pgm").write_bytes(b"P5 9000 9000 255\n")
    (tmp_path / "short.pgm").write_bytes(b"P5 90 90 255\nabc")
    path = saved(tmp_path, [[0]], HEADER.replace(old, new))
    with pytest.raises(InputError, match=cause) as caught:
        load_lab(path)
    assert (caught.value.file, caught.value.line) == (path, line)


def test_noise_is_refused_before_it_costs(tmp_path):
    with pytest.raises(InputError, match="corners"):
        load_lab(saved(tmp_path, np.indices((600, 600)).sum(axis=0) % 2 * 255))


@pytest.mark.parametrize("yaw", [0, 0.3])
def test_nothing_passes_a_diagonal_of_single_pixels(tmp_path, yaw):
    text = f"image: map.png\nresolution: 0.05\norigin: [0, 0, {yaw}]"
    lab = load_lab(saved(tmp_path, 254 - 254 * np.eye(80)[::-1], text), unknown_solid=False)
    assert areas.solid(lab).geom_type == "Polygon"
    for step in range(20, 60, 3):  # Each aims right at a point where two pixels meet.
        start = complex(step / 20 + 0.5, step / 20 - 0.5) * np.exp(1j * yaw)
        pose = {"x": start.real, "y": start.imag, "heading": yaw + 0.75 * math.pi}
        simulation = Simulation(load_world(lab))
        eye = Robot("eye", type=BodyType.REAL, cones=[Cone(0, 0, 0, 0, 1e-5)], **pose)
        assert simulation.measures(simulation.add(eye)).cones[0].distance == approx(0.707, abs=2e-3)
        simulation.remove(1)
        simulation.add(Robot("needle", length=0.05, width=0.01, max_speed=5, curve=0, **pose))
        for _ in range(20):
            simulation.step({1: Actions(0.15, 0.15)})
        end = complex(simulation.pose(1).x, simulation.pose(1).y) * np.exp(-1j * yaw)
        assert end.real > end.imag and simulation.collisions(1) > 0


@needs_shared
@pytest.mark.parametrize("name", ["conestogo-office", "ipa-apartment", "willow"])
def test_a_chair_drives_in_real_maps(name):
    (path,) = (SHARED / "data" / "ros-maps" / name).glob("*.yaml")
    keys = yaml.safe_load(path.read_text())
    pixels, size = np.asarray(Image.open(path.parent / keys["image"])), keys["resolution"]
    world, dark = load_world(load_lab(path, unknown_solid=False)), (255 - pixels) / 255 > 0.65
    assert areas.solid(world.lab).area == approx(dark.sum() * size**2, rel=1e-4)
    # Start 2 m west of a dark pixel, with a clear lane to it.
    run, side = round(2 / size), round(0.4 / size)
    row, column = next(
        (r, c)
        for r, c in np.argwhere(dark)
        if r > side and c > 2 * run and (pixels[r, c - run] > 250)
        if not dark[r - side : r + side + 1, c - 2 * run : c - side].any()
    )
    x = keys["origin"][0] + (column - run) * size
    y = keys["origin"][1] + (len(pixels) - row - 0.5) * size
    simulation = Simulation(world)
    simulation.add(Robot("chair", length=0.9, width=0.6, x=x, y=y, heading=0, lasers=[Laser()]))
    simulation.step()
    assert simulation.measures(1).lasers[0][90] == approx(2, abs=1e-3)
    for _ in range(60):
        simulation.step({1: Actions(0.15, 0.15)})
    assert 1.05 < simulation.pose(1).x - x <= 1.55 + 1e-6 and simulation.collisions(1) > 0


def test_a_map_is_a_lab_to_scenarios_and_check(tmp_path, capsys):
    path = saved(tmp_path, np.pad(np.full((6, 8), 254), 1))
    scenario = tmp_path / "go.yaml"
    scenario.write_text("version: 1\nlab: map.yaml\nrobots: [{name: image, start: [1, 4]}]")
    assert is_scenario(str(scenario)) and load_scenario(scenario).world.lab == load_lab(path)
    check([str(path), str(scenario)], True)
    assert [json.loads(s)["wall_area"] for s in capsys.readouterr().out.splitlines()] == [8, 8]
    with pytest.raises(InputError, match="no ROS map"):
        load_lab(scenario)
    assert simserver("run", path, "--port", 0, "--cycles", 1).returncode == 0


def test_the_writer(tmp_path):
    cells, path = np.array([[OCCUPIED, FREE], [UNKNOWN, FREE]]), tmp_path / "no: #1.yaml"
    write_ros_map(path, cells, (np.float64(-1), 2), 0.25)
    keys = yaml.safe_load(path.read_text())
    assert (keys["origin"], keys["resolution"]) == ([-1, 2, 0], 0.25)
    assert np.asarray(Image.open(tmp_path / keys["image"])).tolist() == [[205, 254], [0, 254]]
    path.unlink()
    with pytest.raises(InputError, match="exists already"):
        write_ros_map(path, cells, (0, 0), 1)
    assert [p.suffix for p in tmp_path.iterdir()] == [".pgm"]
    with pytest.raises(ValueError, match="each cell"):
        write_ros_map(path, cells + 1, (0, 0), 1, overwrite=True)


def test_convert_there_and_back_keeps_every_pixel(tmp_path):
    pixels = np.random.default_rng(2).choice([0, 254], (20, 27))
    source, xml, back = saved(tmp_path, pixels), tmp_path / "a.XML", tmp_path / "b.yaml"
    convert(str(source), xml)
    schema("files").assertValid(etree.parse(xml))
    assert load_lab(xml) == load_lab(source)
    convert(str(xml), back, resolution=0.5)
    assert (np.asarray(Image.open(tmp_path / "b.pgm")) == pixels).all()
    with pytest.raises(InputError, match="--force"):
        convert(str(xml), back)
    convert(str(xml), back, resolution=0.5, border=True, force=True)
    assert (np.asarray(Image.open(tmp_path / "b.pgm")) == np.pad(pixels, 1)).all()
    assert load_lab(back).bounds == (-2, 1.5, 12.5, 12.5)
    with pytest.raises(InputError, match="--units is for reading a DXF"):
        convert(str(source), tmp_path / "c.xml", units="mm")
    with pytest.raises(InputError, match="coarser"):
        convert("liacc", tmp_path / "c.yaml", resolution=0.001)


def test_thin_walls_and_posts_survive_as_pixels():
    walls = Wall.box(0.999, 0, 1.001, 3), Wall.box(2.01, 2.01, 2.02, 2.02), Wall.box(0, 0, 3, 1, 0)
    lab = Lab(3, 3, walls)
    cells = rasterize(areas.solid(lab), lab, 0.1) == OCCUPIED
    assert cells[:, 9:11].any(axis=1).all() and cells[20, 20]
    assert not cells[:, :9].any() and cells[:, 11:].sum() == 1
