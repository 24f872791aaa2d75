"""The docs' examples run, their XML is valid, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from lxml import etree

from simserver.reports.summary import describe
from simserver.runner.running import play
from simserver.scenarios.loading import driven_by, load_scenario
from tests.helpers import ROOT, SIMSERVER, room, schema, server_process, serving

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("[ap]*/README.md"), *ROOT.glob("docs/*.md")])
MARKED = re.compile(r"<!-- (run|fail|save|append|client) ?(\S*) -->\n```(\w+)\n(.*?)```", re.S)
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if MARKED.search(page.read_text("utf-8"))], ids=name_of
)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setattr("simserver.server.lockstep.REPEAT", 1e6)  # A client counts its Measures.

    def run(language, code, status=0, **more):
        command = [sys.executable, "-c", code] if language == "python" else ["sh", "-ec", code]
        result = subprocess.run(
            command, cwd=tmp_path, env=ENVIRONMENT | more, capture_output=True, text=True
        )
        assert result.returncode == status, result.stdout + result.stderr

    for mark, file, language, code in MARKED.findall(page.read_text("utf-8")):
        if mark == "save":
            (tmp_path / file).write_text(code)
        elif mark == "append":
            (tmp_path / file).write_text((tmp_path / file).read_text() + code)
        elif mark in ("run", "fail"):
            run(language, code, status=int(mark == "fail"))
        else:
            with serving(room(), lockstep=True, wait_for=1, cycles=30) as server:
                run(
                    language,
                    code.replace("6000", str(server.port)),
                    SIMSERVER_PORT=str(server.port),
                )
                assert server.hub.simulation.time >= 19


@pytest.mark.slow
def test_the_raw_client_takes_the_emulated_chair_to_a_verdict(tmp_path):
    """A stall of this machine would rightly be a gap, so those are left to other tests."""
    for _, file, _, code in MARKED.findall((ROOT / "docs/mixed-reality.md").read_text("utf-8")):
        (tmp_path / file).write_text(code)
    with (tmp_path / "hall.yaml").open("a") as scenario:
        scenario.write("expect: {pose_gaps: any}\n")
    emulator = [*SIMSERVER, "chair", "--start", "2,3,0", "--lab", "empty.xml"]
    with (
        subprocess.Popen(emulator, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as chair,
        ExitStack() as stack,
    ):
        stack.callback(chair.terminate)
        device = chair.stdout.readline().split()[-1]
        flags = "--lockstep", "--agent-timeout", 0
        server = stack.enter_context(server_process("hall.yaml", *flags, cwd=tmp_path))
        client = [sys.executable, "-I", "-S", "client.py", device, str(server.port)]
        subprocess.run(client, cwd=tmp_path, check=True)
        assert server.wait() == 0 and "PASS hall.yaml" in server.stdout.read()


def test_the_protocols_xml_fits_the_schemas():
    blocks = re.findall(r"```xml\n(.*?)```", (ROOT / "protocol/README.md").read_text("utf-8"), re.S)
    elements = list(etree.fromstring(f"<all>{''.join(blocks)}</all>"))
    assert len(elements) > 10
    for element in elements:
        assert any(schema(name).validate(element) for name in ("agent", "server")), element.tag


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{name_of(page)}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                    for heading in headings
                ], anchor


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [name for name in map(name_of, PAGES) if f"]({name})" not in readme] == ["README.md"]


def test_the_readmes_failure_is_what_is_printed():
    shown = re.search(r"```text\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    result = play(driven_by(load_scenario("accessibility/doorway"), "joystick"))
    assert describe(result, width=999).startswith(shown)


@pytest.mark.slow
def test_the_tutorials_failure_is_what_is_printed(tmp_path, monkeypatch):
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    for mark, file, _, code in MARKED.findall(page):
        if mark == "save":
            Path(file).write_text(code)
    shown = re.search(r"```text\n(.*?)```", page, re.S)[1]
    assert describe(play(load_scenario("ward.yaml")), width=999).startswith(shown)


def test_the_architecture_names_every_folder():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    packages = "simserver", "agents/simagents", "protocol/simprotocol", "support/simsupport"
    folders = {path.parent.name for each in packages for path in (ROOT / each).rglob("__init__.py")}
    assert [name for name in folders if f"{name}/" not in page] == []
