"""The map that an agent sends while it grows."""

import numpy as np
import pytest

from simprotocol import Actions, Draw, DrawnMap, InputError, decode_from_client, encode
from simserver import run_scenario
from simserver.world.bundled import bundled


def cells_of(drawn, shape):
    cells = np.full(shape, -1)
    for mark, value in ((".", 0), ("#", 100)):
        for box in drawn.boxes(mark):
            x0, y0, x1, y1 = np.rint(
                (np.array(box) - (drawn.x, drawn.y) * 2) / drawn.resolution
            ).astype(int)
            cells[y0:y1, x0:x1] = value
    return cells


def test_a_map_crosses_the_wire_cell_for_cell():
    assert DrawnMap.of([[-1, -1, 0, 0, 49, 50], [100] * 6], (0, 0), 1).rows == "2?3.#/6#"
    cells = np.random.default_rng(0).choice([-1, 0, 100], (40, 70)).astype(np.int8)
    actions = Actions(draw=[Draw(map=DrawnMap.of(cells, (-1.5, 2), 0.03))])
    assert decode_from_client(encode(actions)) == actions
    assert (cells_of(actions.draw[0].map, cells.shape) == cells).all()


def test_an_intricate_map_is_coarser_and_keeps_every_obstacle():
    cells = np.where(np.random.default_rng(0).random((601, 503)) < 0.01, 100, 0)
    drawn = Actions(linear=1, draw=[Draw(map=DrawnMap.of(cells, (0, 0), 1))]).draw[0].map
    rows, columns = np.array(cells.nonzero()) // int(drawn.resolution)
    coarse = cells_of(drawn, (601, 503))
    assert drawn.resolution > 1 and (coarse[rows, columns] == 100).all() and (coarse == 0).any()


@pytest.mark.parametrize("rows", ["3", "0.", "x", "123456#", "-1.", "2 ."])
def test_bad_rows_are_refused(rows):
    drawn = f'<Map X="0" Y="0" Resolution="1" Rows="{rows}"/>'
    with pytest.raises(InputError, match="Rows"):
        decode_from_client(f"<Actions><Draw>{drawn}</Draw></Actions>".encode())


@pytest.mark.parametrize("limit", [6, pytest.param(240, marks=pytest.mark.slow)])
def test_the_mapper_sends_its_map_each_second(tmp_path, limit):
    text = bundled(".yaml")["mapping"].read_text().replace("limit: 240", f"limit: {limit}")
    (tmp_path / "s.yaml").write_text(text)
    result = run_scenario(tmp_path / "s.yaml")
    final = result.maps["create"].cells
    sent = {
        at: cells_of(a.draw[0].map, final.shape)
        for at, a in result.record.tracks[0].orders
        if a.draw
    }
    known = [(cells >= 0).sum() for cells in sent.values()]
    assert list(sent)[:6] == [0, 10, 20, 30, 40, 50]
    assert known == sorted(known) and known[-1] > 1.5 * known[0]
    if limit == 240:
        assert (sent[max(sent)] == final).all()
