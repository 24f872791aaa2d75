"""The editor in headless Chromium."""

import math

import pytest
import yaml
from playwright.sync_api import expect

from simserver.runner.running import run_scenario
from tests.browser import canvas_box, chromium, needs_chromium, open_tab, page_process, pixels
from tests.helpers import simserver, until

pytestmark = [needs_chromium, pytest.mark.slow]
expect.set_options(timeout=60_000)

NAME = "<b>{x}</b> *a*"


def test_a_room_with_a_door_a_chair_and_a_goal(tmp_path):
    path = tmp_path / "room.yaml"

    def press(name):
        tab.get_by_role("button", name=name, exact=True).click()

    def use(tool, *spots):
        press(tool)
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

    with chromium() as browser, page_process("edit", path) as address:
        tab = open_tab(browser, address, (860, 560))
        tab.get_by_label("Snap to").first.click()
        tab.get_by_role("option", name="0.5 m", exact=True).click()
        until(is_framed)
        use("Wall", (1, 1), (7, 1), (7, 7), (1, 7), (1, 1))
        press("Save")
        expect(tab.get_by_text("Error: not saved: a scenario needs")).to_be_visible()
        assert not path.exists()
        use("Door", (7, 3.5), (7, 5))
        use("Chair", (4, 4))
        tab.locator("input[value='chair-1']").fill(NAME)
        tab.keyboard.press("Enter")
        use("Goal", (10, 4))
        expect(tab.get_by_text("radius (m)")).to_be_visible()
        expect(tab.get_by_text(f"{NAME}: Yes, the chair can get")).to_be_visible(timeout=300_000)
        press("Save")
        expect(tab.get_by_text("Saved", exact=True)).to_be_visible()
        assert tab.outside == []

    saved = yaml.safe_load(path.read_text())
    assert [wall["line"] for wall in saved["lab"]["walls"]] == [
        [[1, 1], [7, 1]],
        [[7, 7], [1, 7]],
        [[1, 7], [1, 1]],
        [[7, 1], [7, 3.45]],
        [[7, 5.05], [7, 7]],
    ]
    door, chair = saved["robots"]
    assert (door["start"], door["options"]) == ([7, 3.5, 90], {"length": 1.5})
    assert (chair["name"], chair["start"], chair["goals"]) == (NAME, [4, 4, 0], [[10, 4]])
    assert simserver("check", path).returncode == 0
    assert run_scenario(path).passed


def test_heights_and_tilts_are_typed_and_saved(tmp_path):
    path = tmp_path / "room.yaml"
    path.write_text(
        "version: 1\nlab: {width: 12, height: 8, walls: [{box: [10, 0, 10.1, 8]}]}\nrobots:\n"
        "  - {name: mount, start: [6, 4], body: {type: Fixed, lasers: [{max_range: 3}]}}\n"
        "  - {name: chair, start: [2, 4], agent: window, goals: [[4, 1]]}\n"
    )

    def enter(label, text):
        tab.get_by_text(label, exact=True).locator("xpath=following::input[1]").fill(text)
        tab.keyboard.press("Enter")

    with chromium() as browser, page_process("edit", path) as address:
        tab = open_tab(browser, address, (1000, 1200))
        expect(tab.get_by_text("sensors see 14.")).to_be_visible()
        enter("Exact point", "6 4")
        enter("tilt (°)", "-30")
        expect(tab.get_by_text("changes · a tilted laser covers no area")).to_be_visible()
        enter("Exact point", "2 4")
        tab.get_by_text("Its sensors").click()
        enter("laser 0 height (m)", "0,8")
        tab.get_by_text("Place sensors automatically").click()
        tab.get_by_role("button", name="Place", exact=True).click()
        expect(tab.get_by_text("walls divide the floor into 2 parts")).to_be_visible()
        enter("Room", "11.5 4")
        tab.get_by_role("button", name="Place", exact=True).click()
        expect(tab.get_by_text("walls divide")).to_be_hidden()
        tab.get_by_role("button", name="Save", exact=True).click()
        expect(tab.get_by_text("Saved ·")).to_be_visible()

    mount, chair, *placed = yaml.safe_load(path.read_text())["robots"]
    assert mount["body"]["lasers"][0]["tilt"] == -30
    assert chair["body"]["lasers"] == [
        {"x": 0.3, "z": 0.8, "fov": 360, "samples": 360, "max_range": 5}
    ]
    assert [robot["start"][0] > 10 for robot in placed] == [True] * 3
