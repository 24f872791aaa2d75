"""Rooms that share walls, as shapely sees the walls that the file makes."""

from itertools import permutations

import pytest
import shapely

from simserver.world.areas import solid
from tests.editor.hands import add_walls, data, use

ROOMS = (1, 1, 5, 7), (5, 1, 9, 7), (9, 3.5, 11.5, 6.5)


def draw(tools, *rooms):
    for x0, y0, x1, y1 in rooms:
        use(tools, "Wall", (x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))


def gap_at(tools, x):
    gap = shapely.LineString([(x, 1), (x, 7)]) - solid(tools.draft.plan.lab)
    return pytest.approx((gap.length, gap.centroid.y), abs=0.002)


def closed_rooms(tools):
    lab = tools.draft.plan.lab
    return len(shapely.get_parts(shapely.box(*lab.bounds) - solid(lab))) - 1


def drag(tools, old, new):
    wall = next(wall for wall in tools.draft.plan.of_kind("wall") if old in wall.corners)
    tools.take("Select")
    tools.click(wall.shape.centroid.coords[0])
    tools.pull(tools.chosen.corners.index(old), new, 0.1)


def open_both(tools):
    for x, y in ((9, 5), (5, 4)):
        use(tools, "Doorway", (x, y))
        assert gap_at(tools, x) == (0.8, y)
        use(tools, "Select", (x, y))
        tools.set({"width": 1.2})
        assert gap_at(tools, x) == (1.2, y)


@pytest.mark.parametrize("rooms", [ROOMS, ROOMS[::-1]])
def test_a_doorway_is_cut_where_it_is_clicked_and_can_be_set(tools, rooms):
    draw(tools, *rooms)
    lines = [shapely.LineString(wall["line"]) for wall in data(tools)["lab"]["walls"]]
    assert sum(line.length for line in lines) == shapely.union_all(lines).length == 42
    open_both(tools)


@pytest.mark.parametrize("lines", [*permutations([[[9, 1], [9, 7]], [[9, 6.5], [9, 3.5]]])])
def test_also_in_a_file_whose_walls_lie_on_each_other(tools, lines):
    add_walls(tools, *({"line": line} for line in [*lines, [[5, 1], [5, 7]], [[5, 7], [5, 1]]]))
    open_both(tools)


def test_a_doorway_may_span_two_pieces_in_line(tools):
    use(tools, "Wall", (5, 1), (5, 3.9), (5, 7))
    use(tools, "Doorway", (5, 4))
    assert gap_at(tools, 5) == (0.8, 4) and tools.chosen.kind == "doorway"


def test_the_next_room_keeps_a_doorway_and_undo_takes_one_corner(tools):
    draw(tools, ROOMS[0])
    use(tools, "Doorway", (5, 4))
    use(tools, "Wall", (9, 7), (5, 7), (5, 1))
    assert gap_at(tools, 5) == (0.8, 4)
    text = tools.draft.plan.text
    tools.undo()
    assert (tools.draft.plan.text, tools.spots) == (text, [(9, 7), (5, 7)])


@pytest.mark.parametrize("rooms", [ROOMS, ROOMS[::-1]])
@pytest.mark.parametrize(
    ("old", "new"),
    [((9, 7), (8, 7.5)), ((9, 1), (8, 0.5)), ((9, 3.5), (8, 3)), ((9, 3.5), (9, 2.5))],
)
def test_rooms_stay_closed_when_a_corner_is_dragged(tools, rooms, old, new):
    draw(tools, *rooms)
    drag(tools, old, new)
    assert solid(tools.draft.plan.lab).intersects(shapely.Point(new))
    assert closed_rooms(tools) == 3


def test_a_partition_on_a_partition_follows_and_a_longer_wall_moves_none(tools):
    draw(tools, (1, 1, 9, 7))
    use(tools, "Wall", (5, 1), (5, 7))
    use(tools, "Wall", (1, 5), (5, 5))
    drag(tools, (9, 7), (11, 7))
    assert {"line": [[5, 1], [5, 7]]}.items() <= data(tools)["lab"]["walls"][4].items()
    drag(tools, (1, 7), (2, 6))
    assert closed_rooms(tools) == 3
