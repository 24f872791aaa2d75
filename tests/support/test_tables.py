"""A row that holds a spreadsheet's error value is data, and bad data."""

import pytest

from simagents.tools.poses import read_poses
from simprotocol import InputError, Robot
from simserver.calibration.fit import fit_log

ERRORS = [
    *("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"),
    *(
        "#NV",
        "#WERT!",
        "#ÜBERLAUF!",
        "#N/D",
        "#¡VALOR!",
        "#¿NOMBRE?",
        "#\u041d/Д",
        "#ДЕЛ/0!",
        "#YOK",
    ),
    *("#N/A N/A", "#GETTING_DATA", "########", "Err:502"),
    *("#PUUTTUU", "#SAKNAS!", "#I/T", "#BRAK", "#值!"),
]


def xs(text, is_live=False):
    return [robot.x for _, robot in read_poses(text.split("\n"), Robot("tag"), is_live)]


@pytest.mark.parametrize("value", ERRORS)
@pytest.mark.parametrize("header", ["time,name,x,y", "name;time;x;y", "x\ty\ttime\tname"])
def test_an_error_value_names_its_line(header, value):
    separator = header[4] if header[0] != "x" else "\t"
    text = f"{header}\n" + f"1,1,1,1\n{value},2,2,2\n3,3,3,3".replace(",", separator)
    with pytest.raises(InputError, match="spreadsheet's error value") as caught:
        xs(text)
    assert caught.value.line == 3 and value in caught.value.cause


def test_a_fit_refuses_it_too(tmp_path):
    rows = ["time,speed", *(f"{n / 10},{1 - 0.5**n}" for n in range(12)), "#DIV/0!,1"]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match=r'log\.csv:14: time is "#DIV/0!"'):
        fit_log(tmp_path / "log.csv", 0.1)


@pytest.mark.parametrize(
    "comment", ["# N/A, so far", "#lap two", "#why?", "#", "########", "# 2,2", "#TODO, soon"]
)
def test_comments_stay_comments(comment):
    assert xs(f"x,y\n1,1\n{comment}\n3,3") == [1, 3]


@pytest.mark.parametrize("name", ["#1", "#A1", "#chair"])
def test_a_label_is_no_error_value(name):
    ((_, robot),) = read_poses(["x,y,name", f"1,1,{name}"], Robot("tag"), False)
    assert robot.name == name


@pytest.mark.parametrize("row", ["#n/a,2", "#N/A,"])
def test_a_row_that_may_be_a_comment_is_not_dropped_in_silence(caplog, row):
    assert xs(f"x,y\n1,1\n{row}") == [1] and "line 3 is like a row" in caplog.text


def test_what_is_ignored_is_named(caplog):
    assert xs("x,y,headng\n1,1,0\n#2,2,0\n#N/A,2,0\n3,3,#N/A\n4,4,0,0\n5,5,0", True) == [1, 3, 5]
    assert [message[:7] for message in caplog.messages[1:]] == ["line 3 ", "line 4 ", "line 6 "]
    assert caplog.messages[0] == 'ignored the columns "headng"'


def test_a_table_without_rows_says_so(caplog):
    assert xs("x,y\n") == [] and "no rows" in caplog.text
