import json
import math

import pytest
from typer.testing import CliRunner

from simprotocol import Goal, InputError
from simserver.cli import app
from simserver.cli.reach import _goal, _sized
from simserver.reach import Spot, reach, words
from simserver.reach.floor import survey
from tests.reach.plans import chair_of, doorway, scenario

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("width", "is_passed"), [(0.612, True), (0.59, False)])
def test_the_floor_behind_a_door_that_the_lattice_misses(width, is_passed):
    plan, place = doorway(width, chair_of(1, 0.6, 0.7), 17)
    floor = survey(reach(plan).site)
    assert floor.area(floor.reached) == pytest.approx(62.5 if is_passed else 31.5, abs=2)
    door = min(floor.passages, key=lambda passage: math.dist(passage.middle, place))
    assert (door.width, door.is_passed) == (pytest.approx(width, abs=1e-3), is_passed)


def test_a_dead_end_must_be_reversed_out_of():
    walls = [{"box": [4, 0, 8, 2.5]}, {"box": [4, 3.4, 8, 6]}]
    floor = survey(reach(scenario(walls, [2, 3, 0], [])).site)
    assert floor.area(floor.reversing) == pytest.approx(4 * 0.9, abs=0.6)
    assert floor.area(floor.turning) == pytest.approx(24 - (4 - math.pi) * 0.58, abs=1)


def test_chairs_are_compared_on_a_bare_lab(tmp_path):
    corners = "".join(
        f'<Corner X="{x}" Y="{y}"/>' for x, y in ((3, 0.8), (3.1, 0.8), (3.1, 3), (3, 3))
    )
    (lab := tmp_path / "<b>.xml").write_text(
        f'<Lab Width="6" Height="3"><Wall>{corners}</Wall></Lab>'
    )
    page, picture = tmp_path / "page.html", tmp_path / "plan.png"
    flags = ["--start", "1.5 1.5 0", "--goal", "4.5 1.5", "--model", "whill", "--size", "1 0.9 0.3"]
    flags += ["--json", "--page", str(page), "--picture", str(picture)]
    result = CliRunner().invoke(app, ["reach", str(lab), *flags])
    assert result.exit_code == 1
    first, second = (json.loads(line) for line in result.stdout.splitlines() if line[0] == "{")
    assert (first["reachable"], first["margin"]) == (True, pytest.approx(0.125, abs=0.006))
    assert (second["reachable"], second["margin"]) == (False, pytest.approx(-0.05, abs=0.006))
    assert "10 cm too narrow" in page.read_text()
    assert "&lt;b&gt;.xml" in page.read_text()
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_sizes_axle_is_measured_from_the_back():
    assert _sized("1 0.6 0.25").extent == (0.75, 0.25, 0.3)


@pytest.mark.parametrize(("width", "is_passed"), [(0.7, False), (0.85, True)])
def test_a_door_that_only_the_nose_gets_through_is_not_passed(width, is_passed):
    walls = [{"box": [0, 1, 2, 1.1]}, {"box": [2 + width, 1, 5, 1.1]}]
    plan = scenario(walls, [0.8, 0.5, 0], [], chair_of(1.1, 0.68, 0.5), (5, 3))
    door = survey(reach(plan).site).passages[0]
    assert (door.width, door.is_passed) == (pytest.approx(width), is_passed)


@pytest.mark.parametrize("width", [1.0, 1.3])
def test_turning_about_in_a_corridor(width):
    goal = {"x": 3, "y": width / 2, "heading": 180}
    answer = reach(scenario([], [1, width / 2, 0], [goal], size=(4, width)))
    # The diagonal must fit across; a chair that is too large loses as much on each side.
    spare = (width - math.hypot(1, 0.6)) / 2
    short = (math.sqrt(2 * width**2 - 0.4**2) - 1.6) / 4
    assert answer.reachable == (spare > 0)
    assert answer.margin == pytest.approx(spare if spare > 0 else short, abs=0.006)


def test_a_goals_radius_follows_its_heading():
    assert _goal("1 2 90 0,05") == Goal(1, 2, 0.05, math.pi / 2)
    assert _goal("1 2") == Goal(1, 2, 0.5, None)
    with pytest.raises(InputError, match="radius of --goal is in metres"):
        _goal("1 2 90 5")


@pytest.mark.parametrize("kind", ["start", "gap", "turn"])
def test_a_very_small_lack_is_worded_plainly(kind):
    spot = Spot((0, 0, 0), -0.0012, kind, ((0, 0),), ((0, 0), (0, 0.7)), "wall")
    assert "under 0.5 cm" in words.describe(spot)
    assert "about" not in words.describe(spot)
