"""A doorway's width, as shapely measures it between the walls that the file makes."""

import pytest
import shapely

from simprotocol import InputError
from simserver.editor.checker import Checker, Question
from simserver.world import areas
from tests.editor.hands import add_walls, data, use
from tests.helpers import until

WALLS = [
    {"line": [[6, 0], [6, 8]]},
    {"line": [[6, 8], [6, 0]], "ends": "flat", "thickness": 0.3},
    {"line": [[3, 1], [9, 7]]},
    {"line": [[1, 1], [6, 1], [6, 7], [1, 7]]},
    {"box": [5.9, 0, 6.1, 8]},
    {"polygon": [[3.1, 0.9], [2.9, 1.1], [8.9, 7.1], [9.1, 6.9]]},
]


def solid(tools):
    return areas.solid(tools.draft.plan.lab)


def gap(tools):
    return shapely.distance(*shapely.get_parts(solid(tools)))


@pytest.mark.parametrize("wall", WALLS)
def test_it_is_cut_set_slid_and_closed(tools, wall):
    add_walls(tools, wall)
    whole = solid(tools)
    use(tools, "Doorway", (6.03, 4), clear_width="0.8")
    assert gap(tools) == pytest.approx(0.8, abs=0.001)
    for width in (0.65, 1.2):
        tools.set({"width": width})
        assert (gap(tools), *tools.chosen.pose[:2]) == pytest.approx((width, 6, 4), abs=0.001)
    tools.set({"y": 5})
    assert gap(tools) == pytest.approx(1.2, abs=0.001) and tools.chosen.pose[1] > 4.4
    tools.delete()
    assert (solid(tools) ^ whole).area < 0.002


def test_a_gap_in_a_written_file_is_one_of_its_clear_width(tools):
    add_walls(tools, {"line": [[0, 3], [4, 3]]}, {"line": [[4.8, 3], [12, 3]]})
    use(tools, "Select", (4.4, 3))
    assert (tools.chosen.kind, tools.chosen.values["width"]) == ("doorway", 0.8)
    tools.set({"width": 0.9})
    assert [w["line"] for w in data(tools)["lab"]["walls"]] == [
        [[0, 3], [3.95, 3]],
        [[4.85, 3], [12, 3]],
    ]


@pytest.mark.parametrize("x", [1.1, 1.47, 1.6, 4.9])
def test_one_by_a_corner_keeps_its_width(tools, x):
    use(tools, "Wall", (1, 1), (5, 1), (5, 5), (1, 5), (1, 1))
    use(tools, "Doorway", (x, 0.99))
    for width in (0.8, 1.5, 0.7):
        tools.set({"width": width})
        free = shapely.LineString([(1, 1), (5, 1)]) - solid(tools)
        assert free.length == pytest.approx(width, abs=0.001)
        assert tools.chosen.values["width"] == width


def test_what_cannot_be_is_refused(tools):
    use(tools, "Wall", (1, 1), (2, 1), (2, 5), (1, 5), (1, 1))
    for spot, width, cause in [
        ((8, 4), 0.8, "click on a wall"),
        ((1.5, 1), 80, "in metres"),
        ((1.5, 1), 1, "only 0.90 m long"),
    ]:
        with pytest.raises(InputError, match=cause):
            use(tools, "Doorway", spot, clear_width=width)
    use(tools, "Doorway", (1.5, 1), clear_width=0.6)
    with pytest.raises(InputError, match="at most"):
        tools.set({"width": 1})


@pytest.mark.slow
def test_the_answer_follows_the_width(tools):
    def margin(changes=()):
        checker.ask(Question(tools.draft.plan.text, tools.draft.plan.path, "chair-1", changes))
        until(lambda: checker.reply, 300)
        return checker.reply.answer.reachable, round(checker.reply.answer.margin, 2)

    checker = Checker()
    add_walls(tools, WALLS[0])
    use(tools, "Chair", (3, 4), (9, 4))
    use(tools, "Doorway", (6, 4))
    assert margin() == (True, 0.08)  # The chair is 0.64 m wide.
    assert margin([(("robots", 0, "body"), {"width": 0.7})]) == (True, 0.05)
    tools.set({"width": 0.56})
    assert margin() == (False, -0.04)
    checker.ask(Question("version: 1", tools.draft.plan.path, "chair-1"))
    assert not (checker.reply and checker.reply.answer)
    checker.close()
