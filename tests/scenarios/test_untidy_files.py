"""Scenarios as people leave them: with empty keys, pasted spaces, or far too long a run."""

import pytest

from simprotocol import InputError
from simserver.scenarios.loading import load_scenario

CLEAN = "version: 1\nlab:\n  width: 9\n  height: 9\nrobots:\n  - name: a\n    start: [2, 2]\n"


def load(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text, "utf-8")
    return load_scenario(tmp_path / "s.yaml").spec


@pytest.mark.parametrize("more", ["description:", "obstacles:", "    goals:", "    options:"])
def test_a_text_or_a_list_may_be_left_empty(tmp_path, more):
    assert load(tmp_path, CLEAN + more).model_dump() == load(tmp_path, CLEAN).model_dump()


def test_a_number_may_not(tmp_path):
    with pytest.raises(InputError, match="time_limit must be a single value"):
        load(tmp_path, CLEAN + "time_limit:")


def test_no_break_spaces_lay_a_file_out_and_stay_in_its_text(tmp_path):
    pasted = CLEAN.replace(" ", "\xa0").replace(",\xa0", ", ") + "description: 2\xa0m"
    assert load(tmp_path, pasted) == load(tmp_path, CLEAN + "description: '2\xa0m'")


def test_one_that_breaks_a_line_is_named(tmp_path):
    with pytest.raises(InputError, match=r"s.yaml:8: .*no-break space"):
        load(tmp_path, CLEAN + "parameters: {cycle_time:\xa00.1}")


def test_more_cycles_than_memory_holds_are_refused(tmp_path):
    load(tmp_path, CLEAN + "time_limit: 86400")
    with pytest.raises(InputError, match=r"s.yaml:8: .*86,400,000 cycles"):
        load(tmp_path, CLEAN + "time_limit: 86400\nparameters: {cycle_time: 0.001}")
