"""The editor in headless Chromium."""

import math
import re

import pytest
import shapely
import yaml
from playwright.sync_api import expect

from simserver.runner.running import run_scenario
from simserver.scenarios.loading import load_scenario
from simserver.viewer.markup import AMBER, RED
from simserver.world.areas import solid
from tests.browser import canvas_box, choose, needs_chromium, open_tab, page_process, pixels
from tests.helpers import simserver, until

pytestmark = [needs_chromium, pytest.mark.slow]
expect.set_options(timeout=60_000)

NAME = "<b>{x}</b> *a*"
FLAT = """version: 1
lab: {width: 12, height: 8, walls: [{line: [[6, 0], [6, 8]]}]}
robots: [{name: chair, model: whill, agent: navigate, start: [2, 4], goals: [[4, 4]]}]
"""


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def field(tab, label):
    return tab.get_by_text(label, exact=True).locator("xpath=following::input[1]")


def enter(tab, label, text):
    field(tab, label).fill(text)
    tab.keyboard.press("Enter")


def click_at(tab, *spots):
    for x, y in spots:
        enter(tab, "Exact point", f"{x} {y}")
        expect(field(tab, "Exact point")).to_have_value("")


def take(tab, tool):
    press(tab, tool)
    expect(tab.get_by_text(f"Tool: {tool}")).to_be_visible()


def save(tab, path):
    press(tab, "Save")
    expect(tab.get_by_text("Saved", exact=True)).to_be_visible()
    return yaml.safe_load(path.read_text())


def colour_behind(text):
    strip = "text => getComputedStyle(text.closest('[style*=background]')).backgroundColor"
    return tuple(map(int, re.findall(r"\d+", text.evaluate(strip))[:3]))


def test_a_room_with_a_door_a_chair_and_a_goal(browser, tmp_path):
    path = tmp_path / "room.yaml"

    def use(tool, *spots):
        press(tab, tool)
        expect(tab.get_by_text(f"Tool: {tool}")).to_be_visible()
        box = canvas_box(tab)
        scale = box["width"] / (1.06 * 12 + 6 * math.tan(math.radians(4)))
        for n, (x, y) in enumerate(spots, 1):
            tab.mouse.click(box["width"] / 2 + (x - 6) * scale, box["height"] / 2 - (y - 4) * scale)
            if n < len(spots):  # The page drops clicks that come faster than a hand's.
                expect(tab.get_by_text(f"From {x}, {y}.")).to_be_visible()

    def is_framed():
        """The border then has a margin on each side."""
        image = pixels(tab)
        dark = (image[len(image) // 2].max(axis=1) < 140).nonzero()[0] / image.shape[1]
        return len(dark) and 0.01 < dark[0] < 0.06 and 0.94 < dark[-1] < 0.99

    with page_process("edit", path) as address:
        tab = open_tab(browser, address, (860, 560))
        tab.get_by_label("Snap to").first.click()
        tab.get_by_role("option", name="0.5 m", exact=True).click()
        until(is_framed)
        use("Wall", (1, 1), (7, 1), (7, 7), (1, 7), (1, 1))
        press(tab, "Save")
        expect(tab.get_by_text("Saved", exact=True)).to_be_visible()
        assert simserver("check", path).returncode == 0  # with no chair
        use("Door", (7, 3.5), (7, 5))
        use("Chair", (4, 4))
        tab.locator("input[value='chair-1']").fill(NAME)
        tab.keyboard.press("Enter")
        use("Goal", (10, 4))
        expect(tab.get_by_text("radius (m)")).to_be_visible()
        expect(tab.get_by_text(f"{NAME}: Yes, the chair can get")).to_be_visible(timeout=300_000)
        press(tab, "Save")
        expect(tab.get_by_text("Saved", exact=True)).to_be_visible()
        assert tab.outside == []
        tab.close()

    saved = yaml.safe_load(path.read_text())
    assert [wall["line"] for wall in saved["lab"]["walls"]] == [
        [[1, 1], [7, 1]],
        [[7, 7], [1, 7]],
        [[1, 7], [1, 1]],
        [[7, 1], [7, 3.5]],
        [[7, 5], [7, 7]],
    ]
    door, chair = saved["robots"]
    assert (door["start"], door["options"]) == ([7, 3.5, 90], {"length": 1.5})
    assert (chair["name"], chair["start"], chair["goals"]) == (NAME, [4, 4, 0], [[10, 4]])
    assert simserver("check", path).returncode == 0
    assert run_scenario(path).passed


def test_heights_and_tilts_are_typed_and_saved(browser, tmp_path):
    path = tmp_path / "room.yaml"
    path.write_text(
        "version: 1\nlab: {width: 12, height: 8, walls: [{box: [10, 0, 10.1, 8]}]}\nrobots:\n"
        "  - {name: mount, start: [6, 4], body: {type: Fixed, lasers: [{max_range: 3}]}}\n"
        "  - {name: chair, start: [2, 4], agent: window, goals: [[4, 1]]}\n"
    )

    with page_process("edit", path) as address:
        tab = open_tab(browser, address, (1000, 1200))
        expect(tab.get_by_text("sensors see 14.")).to_be_visible()
        enter(tab, "Exact point", "6 4")
        enter(tab, "tilt (°)", "-30")
        expect(tab.get_by_text("changes · a tilted laser covers no area")).to_be_visible()
        enter(tab, "Exact point", "2 4")
        tab.get_by_text("Its sensors").click()
        enter(tab, "laser 0 height (m)", "0,8")
        tab.get_by_text("Place sensors automatically").click()
        tab.get_by_role("button", name="Place", exact=True).click()
        expect(tab.get_by_text("walls divide the floor into 2 parts")).to_be_visible()
        enter(tab, "Room", "11.5 4")
        tab.get_by_role("button", name="Place", exact=True).click()
        expect(tab.get_by_text("walls divide")).to_be_hidden()
        tab.get_by_role("button", name="Save", exact=True).click()
        expect(tab.get_by_text("Saved ·")).to_be_visible()
        tab.close()

    mount, chair, *placed = yaml.safe_load(path.read_text())["robots"]
    assert mount["body"]["lasers"][0]["tilt"] == -30
    assert chair["body"]["lasers"] == [
        {"x": 0.3, "z": 0.8, "fov": 360, "samples": 360, "max_range": 5}
    ]
    assert [robot["start"][0] > 10 for robot in placed] == [True] * 3


def test_rooms_share_their_walls_and_a_doorway_has_one_width(browser, tmp_path):
    path = tmp_path / "flat.yaml"
    with page_process("edit", path) as address:
        tab = open_tab(browser, address, (1000, 900))
        take(tab, "Wall")
        for x0, y0, x1, y1 in ((1, 1, 5, 7), (5, 1, 9, 7), (9, 3.5, 11.5, 6.5)):
            click_at(tab, (x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))
        take(tab, "Doorway")
        for tool, colour in (("Doorway", "rgb(43, 108, 176)"), ("Wall", "rgba(0, 0, 0, 0)")):
            tab.mouse.move(0, 0)
            button = tab.get_by_role("button", name=tool, exact=True)
            expect(button).to_have_css("background-color", colour)
        click_at(tab, (9, 5), (5, 4))
        expect(tab.get_by_text("width (m)")).to_have_count(1)
        take(tab, "Select")
        click_at(tab, (5, 4))
        expect(field(tab, "width (m)")).to_have_value("0.8")
        expect(tab.get_by_text("width (m)")).to_have_count(1)
        enter(tab, "width (m)", "1.1")
        save(tab, path)
        tab.screenshot(path=tmp_path / "rooms.png")
        tab.close()
    walls = solid(load_scenario(path, may_be_empty=True).world.lab)
    for x, y, width in ((9, 5, 0.8), (5, 4, 1.1)):
        gap = shapely.LineString([(x, 1), (x, 7)]) - walls
        assert (gap.length, gap.centroid.y) == pytest.approx((width, y), abs=0.002)


def test_what_is_typed_is_saved_or_undone_and_nothing_is_dropped_in_silence(browser, tmp_path):
    (path := tmp_path / "flat.yaml").write_text(FLAT)
    with page_process("edit", path) as address:
        tab = open_tab(browser, address, (1000, 500))
        width, unsaved = field(tab, "width (m)"), tab.get_by_text("Unsaved changes")
        width.fill("13")
        expect(unsaved).to_be_visible()
        assert save(tab, path)["lab"]["width"] == 13
        width.fill("14")
        width.press("Control+s")
        until(lambda: "width: 14" in path.read_text())
        width.press("Control+z")
        expect(width).to_have_value("13")
        expect(unsaved).to_be_visible()
        assert save(tab, path)["lab"]["width"] == 13
        for key in ("Escape", "Control+z"):
            width.fill("99")
            expect(unsaved).to_be_visible()
            width.press(key)
            expect(width).to_have_value("13")
            expect(unsaved).to_be_hidden()

        enter(tab, "width (m)", "5")  # The panel is scrolled far down by now.
        error = tab.get_by_text("Error: a width of 5 m would cut off the wall at 6 m")
        expect(error).to_be_in_viewport()
        tab.screenshot(path=tmp_path / "error.png")
        press(tab, "Save")
        expect(unsaved).to_be_visible()
        width.press("Escape")
        expect(error).to_be_hidden()

        click_at(tab, (2, 4))
        expect(tab.get_by_text("axle from back (m)")).to_be_visible()
        enter(tab, "width (m)", "0.71")
        assert save(tab, path)["robots"][0]["body"]["width"] == 0.71
        choose(tab, "whill", "mid-drive")
        expect(
            tab.get_by_text(re.compile("in place of your .*width of 0.71 m"))
        ).to_be_in_viewport()
        tab.close()


def test_rescued_work_its_warnings_and_a_long_failure_are_shown(browser, tmp_path):
    """Each of forty boxes misses its goal."""
    (path := tmp_path / "flat.yaml").write_text(FLAT)
    rescued = yaml.safe_load(FLAT) | {"time_limit": 1, "obstacles": [{"box": [20, 20, 21, 21]}]}
    rescued["robots"] += [
        {"name": f"box-{n}", "start": [7 + n % 8 / 2, 1 + n // 8], "goals": [[11, 7]]}
        | {"body": {"radius": 0.1}}
        for n in range(40)
    ]
    (tmp_path / "flat-unsaved.yaml").write_text(yaml.safe_dump(rescued))
    with page_process("edit", path) as address:
        tab = open_tab(browser, address, (1000, 700))
        expect(tab.get_by_text("flat-unsaved.yaml has changes")).to_be_in_viewport()
        press(tab, "Restore the unsaved changes")
        expect(tab.get_by_text("Warning: this wall lies outside the floor")).to_be_in_viewport()
        yes = tab.get_by_text(re.compile("^chair: Yes"))
        expect(yes).to_be_visible(timeout=300_000)
        assert colour_behind(yes) == AMBER
        tab.screenshot(path=tmp_path / "warned.png")

        press(tab, "Run")
        failed = tab.get_by_text(re.compile("^FAIL .*flat.yaml"))
        expect(failed).to_be_in_viewport(timeout=300_000)
        expect(yes).to_be_hidden()
        assert colour_behind(failed) == RED
        tab.get_by_text("More", exact=True).click()
        expect(tab.get_by_text("box-39: did not reach")).to_be_visible()
        heading = tab.get_by_text("time, s").first
        heading.scroll_into_view_if_needed()
        assert heading.bounding_box()["height"] < 20  # one line
        tab.screenshot(path=tmp_path / "failed.png")
        tab.close()
