"""Tables of recorded people, as they are saved."""

import gzip

import numpy as np
import pytest
from pytest import approx

from simprotocol import InputError
from simserver.scenarios.trajectories import read_trajectories
from tests.helpers import SHARED, needs_shared


def read(tmp_path, text, frame_rate=None):
    (tmp_path / "f").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_trajectories(tmp_path / "f", frame_rate)


@pytest.mark.parametrize(
    "text",
    [
        "id,time,x,y\n7,10,1,2\n7,10.4,1.5,2\n",
        "\ufeffCamera 2\r\nT (ms);Person;X (cm);Y (cm)\r\n400;7;150,0;200\r\n0;7;100;200\r\n\r\n",
        "id\ttime\tx\ty\n7\t0\t1\t2\n7\t0\t1\t2\n7\t0.4\t1.5\t2".encode("utf-16"),
        "# id time x (cm) y (cm)\n7  0   100 200\n7  0.4 150 200\n",
        "7 0 1 2\n7 0.4 1.5 2\n",
        "0 7 1 2\n0.4 7 1.5 2\n",
        "7, 0, 1, 2\n7, 0.4, 1.5, 2\n",
        gzip.compress(
            b"  7.8e+02  7.0e+00  1 0 2 0 0 0 \r\n  7.86e+02  7.0e+00  1.5 0 2 0 0 0\r\n"
        ),
    ],
    ids=range(8),
)
def test_all_read_alike(tmp_path, text):
    ((id, times, places),) = read(tmp_path, text)
    assert id == "7" and times == approx([0, 0.4]) and places == approx([1 + 2j, 1.5 + 2j])


def test_frames_and_someone_who_is_lost_for_a_while(tmp_path):
    rows = "".join(f"{frame},a,1,1\n" for frame in (0, 1, 2, 90, 91))
    found = read(tmp_path, "frame,id,x,y\n" + rows, 10)
    assert [(each.times[0], len(each.times)) for each in found] == [(0, 3), (9, 2)]


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        ("", "no header line", 1),
        ("id,time,x,y\n", "nobody", None),
        ("1 0 1 2\n1 1 oops 2\n", "x ", 2),
        ("id,time,x,y\n1,0,1,1\n1,0,2,2\n", "two places at time 0", 3),
        ("id,frame,x,y\n1,0,1,1\n1,1,1,1\n", "frame_rate", None),
        ("id,time,x,y\n1,0,100,1\n1,1,230,1\n", "130 m/s", None),
        ("0 1 1 1\n0 2 1 2\n10 1 1.5 1\n10 2 1.5 2\n", "look like frame id x y.*frame_rate", None),
        ("1 0 1 1\n1 10 1.5 1\n", "if it counts frames", None),
        ("1 0 1 1\n1 1 2.3 1\n2 0 1 1.6\n2 1 2.3 1.6\n", "could be", 1),
    ],
)
def test_errors_name_the_cause(tmp_path, text, words, line):
    with pytest.raises(InputError, match=words) as error:
        read(tmp_path, text)
    assert error.value.line == line


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("scene", ["eth", "hotel", "zara01"])
def test_an_obsmat_moves_at_the_speeds_that_it_states(scene):
    path = SHARED / "data/real/pedestrians" / scene / "obsmat.txt.gz"
    stated = np.hypot(*np.loadtxt(path)[:, [5, 7]].T)
    speeds = [abs(np.diff(each.places)) / np.diff(each.times) for each in read_trajectories(path)]
    assert np.concatenate(speeds).mean() == approx(stated.mean(), rel=0.05)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("scene", ["eth", "hotel", "zara01"])
@pytest.mark.parametrize("columns", [[0, 1, 2, 4], [1, 0, 2, 4]], ids=["frame", "id"])
def test_four_columns_give_the_people_of_their_obsmat(tmp_path, scene, columns):
    path = SHARED / "data/real/pedestrians" / scene / "obsmat.txt.gz"
    np.savetxt(tmp_path / "four.txt", np.loadtxt(path)[:, columns], "%.4f", "\t")
    found = read_trajectories(tmp_path / "four.txt", frame_rate=15 if scene == "eth" else 25)
    for one, other in zip(found, read_trajectories(path), strict=True):
        assert one.id == other.id and one.times == approx(other.times)
        assert one.places == approx(other.places, abs=1e-3)
