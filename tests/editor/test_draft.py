"""Opening and saving."""

import os
from itertools import product

import pytest
import yaml
from typer.testing import CliRunner

from simprotocol import InputError
from simserver.cli import app
from simserver.editor.draft import Draft
from simserver.editor.rewriting import END
from simserver.editor.storage import Conflict
from simserver.scenarios.loading import load_scenario
from tests.helpers import simserver

TEXT = "version: 1  # café\nlab: {width: 9, height: 9}\nrobots:\n- {name: a, start: [2, 2]}\n"
MOVE = [(("robots", 0, "start", 0), 3)]
MOVED = TEXT.replace("[2, 2]", "[3, 2]")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ward.yaml").write_text(TEXT, "utf-8")
    return tmp_path / "ward.yaml"


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "cp1252"),
        *product(["", "\ufeff"], ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_the_encoding_and_the_line_ends_stay(path, mark, encoding, end):
    path.write_bytes((mark + TEXT).replace("\n", end).encode(encoding))
    draft = Draft(str(path))
    draft.change(MOVE)
    draft.save()
    assert path.read_bytes() == (mark + MOVED).replace("\n", end).encode(encoding)
    assert list(path.parent.iterdir()) == [path] and not draft.is_changed


@pytest.mark.parametrize(
    ("text", "name"),
    [(TEXT, "轮椅"), (TEXT.replace("é", "e"), "Zoë")],
    ids=["windows-1252", "ascii"],
)
def test_a_name_outside_the_code_page_makes_it_utf_8(path, text, name):
    path.write_bytes(text.encode("cp1252"))
    draft = Draft(str(path))
    draft.change([(("robots", 0, "name"), name)])
    draft.save()
    assert path.read_text("utf-8") == text.replace("name: a", f"name: {name}")


def test_a_file_that_changed_meanwhile_is_overwritten_only_when_asked(path):
    draft = Draft(str(path))
    draft.change(MOVE)
    path.write_text("# mine\n")
    with pytest.raises(Conflict, match="changed on disk"):
        draft.save()
    draft.save("other.yaml")
    with pytest.raises(Conflict, match="exists already"):
        draft.save("ward.yaml")
    assert path.read_text() == "# mine\n"
    draft.save("ward.yaml", overwrite=True)
    assert path.read_text("utf-8") == path.with_name("other.yaml").read_text("utf-8") == MOVED


@pytest.mark.parametrize("name", ["", "lab.xml", "../up.yaml"])
def test_bad_names(path, name):
    with pytest.raises(InputError, match="must end in"):
        Draft(str(path)).save(name)


def test_what_does_not_load_is_kept_but_not_saved(path):
    draft = Draft(str(path))
    draft.change([(("lab", "walls", END), {"box": [1, 1, 3, 3]})])
    with pytest.raises(InputError, match="not saved: a: at X=2 Y=2 the body would overlap a wall"):
        draft.save()
    assert path.read_text("utf-8") == TEXT
    rescued = draft.rescue()
    assert rescued.name == "ward-unsaved.yaml"
    assert Draft(str(rescued)).plan.lab.walls == draft.plan.lab.walls != ()


def test_a_building_alone_is_saved_and_checked_but_not_run(path):
    draft = Draft("new.yaml")
    draft.change([(("lab", "walls", END), {"box": [1, 1, 3, 3]})])
    rescued = draft.rescue()
    draft.save()
    assert CliRunner().invoke(app, ["check", "new.yaml", str(rescued)]).exit_code == 0
    with pytest.raises(InputError, match="robots needs at least one"):
        load_scenario("new.yaml")


def test_rescued_work_is_offered_until_the_file_is_saved(path):
    os.utime(path, (0, 0))
    draft = Draft(str(path))
    assert draft.rescued is None
    draft.change(MOVE)
    os.utime(draft.rescue(), (1, 1))
    draft = Draft(str(path))
    draft.restore()
    assert draft.plan.text == MOVED and draft.is_changed
    draft.save()
    assert Draft(str(path)).rescued is None


def test_undo_and_redo_give_the_very_text(path):
    draft = Draft(str(path))
    draft.change(MOVE)
    draft.undo()
    draft.undo()
    assert (draft.plan.text, draft.rescue()) == (TEXT, None)
    draft.redo()
    assert draft.plan.text == MOVED


def test_a_lab_starts_a_scenario_beside_it(path):
    lab = path.parent / "plans" / "hall: #1.xml"
    lab.parent.mkdir()
    lab.write_text(xml := '<Lab Width="6" Height="5"><Target X="1" Y="1" Radius="1"/></Lab>')
    lab.with_name("hall: #1-scenario.yaml").write_text("# taken")
    draft = Draft(str(lab))
    draft.change([(("lab", "magnets", END), [2, 3])])
    draft.change([(("robots", END), {"name": "a", "start": [4, 4]})])
    draft.save()
    saved = lab.with_name("hall: #1-scenario-2.yaml")
    assert yaml.safe_load(saved.read_text())["lab"] == {"file": lab.name, "magnets": [[2, 3]]}
    assert len(load_scenario(saved).world.lab.targets) == 1 and lab.read_text() == xml


def test_a_ros_map_is_never_overwritten(path):
    path.with_name("map.pgm").write_bytes(b"P5 4 4 255\n" + b"\xfe" * 16)
    keys = "resolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2\n"
    path.with_name("map.yaml").write_text(f"image: map.pgm\n{keys}")
    draft = Draft("map.yaml")
    draft.change([(("robots", END), {"name": "a", "start": [2, 2]})])
    assert draft.file.path.name == "map-scenario.yaml"
    with pytest.raises(InputError, match="is a map"):
        draft.save("map.yaml", overwrite=True)


def test_what_is_bundled_is_saved_here(path):
    Draft("slalom").save()
    assert load_scenario(path.with_name("slalom.yaml")).spec.robots[0].name == "chair"
    assert str(Draft("liacc.xml").file.path) == "liacc-scenario.yaml"


def test_a_broken_file_is_named_with_its_line(path):
    path.write_text(TEXT.replace("start", "strat"), "utf-8")
    result = simserver("edit", "ward.yaml")
    assert result.returncode == 2
    assert result.stderr == "error: ward.yaml:4: strat is not a key here; did you mean start?\n"
