"""The viewer in headless Chromium, against a real server."""

import re
from subprocess import PIPE, STDOUT, Popen

import pytest
from playwright.sync_api import expect

from simprotocol import Actions, Link, Robot, Wall
from tests.browser import (
    canvas_box,
    choose,
    chromium,
    needs_chromium,
    open_tab,
    page_process,
    pixels,
)
from tests.helpers import SIMSERVER, free_port, room, serving, simserver, until

pytestmark = [needs_chromium, pytest.mark.slow]
expect.set_options(timeout=60_000)

NAME = "<img src=x onerror=document.title='run'> {x} *a*"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def chair_column(tab):
    """Where the green of robot 1 is on the canvas, or None."""
    red, green, blue = pixels(tab).transpose(2, 0, 1)
    columns = ((green > red + 60) & (green > blue + 5)).nonzero()[1]
    return columns.max() if len(columns) > 20 else None


def click_in_room(tab, x, y):
    """On the plan of a room of 8 by 8 m."""
    box = canvas_box(tab)
    scale = min(box["width"], box["height"]) / 8 / 1.1
    tab.mouse.click(box["width"] / 2 + (x - 4) * scale, box["height"] / 2 - (y - 4) * scale)


def test_adding_a_table_and_a_door_that_opens_for_a_chair(browser, tmp_path):
    simulation = room(Wall.box(3.8, 0, 4.2, 3), Wall.box(3.8, 4.2, 4.2, 8), size=8)
    simulation.add(Robot("chair", length=0.9, width=0.6, com=0.8, x=0.5, y=3.7))

    def add(first, second, next_step):
        click_in_room(tab, *first)
        expect(tab.get_by_text(next_step)).to_be_visible()
        click_in_room(tab, *second)

    with (
        serving(simulation, lockstep=True, speed=1) as server,  # The door must not miss a cycle.
        page_process("view", "--port", server.port) as address,
    ):
        tab = open_tab(browser, address, (800, 700))
        until(lambda: chair_column(tab))
        choose(tab, "Selects a body", "Adds a table")
        add((1, 6), (2.5, 7), "opposite corner")
        expect(tab.get_by_text("2 bodies")).to_be_visible()
        table = simulation.data.members[2].robot
        assert (table.length, table.width, table.top) == pytest.approx((1.5, 1, 0.74), abs=0.1)

        choose(tab, "Adds a table", "Adds a door")
        add((4, 1), (4, 2), "across the doorway")
        expect(tab.get_by_text("The gap for a door must be")).to_be_visible()
        add((4, 2.5), (4, 4.8), "across the doorway")
        expect(tab.get_by_text("3 bodies")).to_be_visible()
        assert simulation.data.members[3].robot.length == pytest.approx(1.2, abs=0.01)
        choose(tab, "Plan", "Orbit")
        tab.screenshot(path=tmp_path / "added.png")
        with Link(Robot("chair", 1, length=0.9, width=0.6, com=0.8), port=server.port) as link:
            for measures in link:
                link.send(Actions(linear=0.4 * (measures.gps.x < 5.5), angular=0))
                assert not measures.collision
                if measures.gps.x > 5.5:
                    break
            tab.screenshot(path=tmp_path / "passed.png")
            assert simulation.pose(3).heading == pytest.approx(0, abs=0.1)
        tab.close()


def test_watching_and_controlling_a_server(browser):
    port, simulation = free_port(), room(Wall.box(0, 7, 8, 8), size=8)
    simulation.add(Robot(NAME, length=0.9, width=0.6, com=0.8, x=1, y=4))
    simulation.act(1, Actions(0.05, 0.05))

    def press(name):
        tab.get_by_role("button", name=name, exact=True).click()

    with page_process("view", "--port", port) as address:
        tab = open_tab(browser, address, (800, 700))
        expect(tab.get_by_text("Waiting for a server")).to_be_visible()
        with serving(simulation, port=port, wait=True) as server:
            start = until(lambda: chair_column(tab))
            click_in_room(tab, 1.2, 4)
            expect(tab.get_by_text(f"{NAME} (Id 1)")).to_be_visible()
            expect(tab.get_by_text("Cones (m)")).to_be_visible()
            assert tab.title() != "run"

            press("Start")
            until(lambda: (chair_column(tab) or 0) > start + 15)
            press("Stop")
            until(lambda: not server.hub.clock.running)
            stopped = simulation.time
            press("Step")
            expect(tab.get_by_text(f"Stopped · {(stopped + 1) / 10:.1f} s")).to_be_visible()
            assert simulation.time == stopped + 1

            choose(tab, "as started", "5")
            until(lambda: server.hub.clock.speed == 5)
            choose(tab, "Selects a body", "Drops an obstacle")
            click_in_room(tab, 6, 2)
            until(lambda: 2 in simulation.ids)
            assert (simulation.pose(2).x, simulation.pose(2).y) == pytest.approx((6, 2), abs=0.2)
            press("Remove")
            until(lambda: 1 in simulation.data.removed)
            press("Reset")
            until(
                lambda: (
                    (simulation.time, simulation.ids, simulation.data.removed) == (0, [1], set())
                )
            )
        expect(tab.get_by_text("Waiting for a server")).to_be_visible()
        with serving(room(), port=port):
            expect(tab.get_by_text("0 bodies")).to_be_visible()
        assert tab.outside == []
        tab.close()


def test_a_key_drives_a_chair_and_closing_its_tab_stops_it(browser):
    with serving(room()) as server, page_process("view", "--port", server.port) as address:
        simulation = server.hub.simulation
        tab, other = (open_tab(browser, address, (600, 500)) for _ in range(2))
        tab.get_by_role("button", name="Take a chair").click()
        expect(tab.get_by_text("Driving", exact=False)).to_be_visible()
        expect(other.get_by_text("1 bodies")).to_be_visible()
        other.close()
        start = simulation.pose(1)
        until(lambda: tab.keyboard.press("ArrowUp") or simulation.pose(1).x > start.x + 0.3)
        assert simulation.pose(1).y == start.y
        tab.close()
        until(lambda: not server.hub.roster.agents)
        later = simulation.time + 2
        until(lambda: simulation.time >= later)
        assert simulation.data.bodies[["left_in", "right_in"]].tolist() == [(0, 0)]


def test_a_tap_does_not_interrupt_a_held_key(browser):
    with serving(room(size=200)) as server, page_process("view", "--port", server.port) as address:
        simulation, tab = server.hub.simulation, open_tab(browser, address, (500, 400))
        tab.get_by_role("button", name="Take a chair").click()
        tab.get_by_label("Shared control").uncheck()
        expect(tab.get_by_text("Driving", exact=False)).to_be_visible()

        def order():
            ((left, right),) = simulation.data.bodies[["left_in", "right_in"]].tolist()
            return left + right > 0.5, right > left + 0.1

        tab.keyboard.down("ArrowUp")  # One event, with no repeats: as after any second key.
        until(lambda: order() == (True, False))
        tab.keyboard.down("ArrowLeft")
        until(lambda: order() == (True, True))
        tab.keyboard.up("ArrowLeft")
        until(lambda: order() == (True, False))
        later = simulation.time + 20
        until(lambda: simulation.time > later)
        until(lambda: order() == (True, False))
        tab.keyboard.up("ArrowUp")
        until(lambda: order() == (False, False))
        tab.close()


def test_a_person_drives_a_course_and_gets_its_verdict(browser, tmp_path):
    # Wide and without noise, so that the verdict does not depend on when the key arrives.
    (tmp_path / "hall.yaml").write_text(
        "version: 1\nlab: {width: 12, height: 6}\ntime_limit: 600\nrobots:\n"
        "  - {name: chair, agent: navigate, model: intellwheels, start: [3, 3], goals: [[7, 3]]}"
    )
    course = "hall.yaml", "--agent", "external", "--speed", "4", "--port", str(free_port())
    command = [*SIMSERVER, "run", *course, "--view", "--http-port", "0"]
    with Popen(command, stdout=PIPE, stderr=STDOUT, text=True, cwd=tmp_path) as server:
        try:
            address = next(
                found[0] for x in server.stdout if (found := re.search(r"http://\S+", x))
            )
            tab = open_tab(browser, address, (600, 500))
            expect(tab.get_by_text("1 bodies")).to_be_visible()
            tab.get_by_role("button", name="Take a chair").click()
            tab.keyboard.down("ArrowUp")
            expect(tab.get_by_text("PASS hall")).to_be_visible()
            tab.screenshot(path=tmp_path / "verdict.png")
            assert any("PASS hall" in line for line in server.stdout)
            tab.close()
        finally:
            server.terminate()
        assert server.wait() == 0


def test_a_recording_plays_with_a_time_slider(browser, tmp_path):
    assert simserver("test", "automatic-door", "--record", tmp_path / "run.mcap").returncode == 0
    with page_process("replay", tmp_path / "run.mcap") as address:
        tab = open_tab(browser, address, (700, 500))
        expect(tab.get_by_text("cycle 0 · 6 bodies")).to_be_visible()
        tab.get_by_role("slider").first.press("End")
        expect(tab.get_by_text("Paused · 22.")).to_be_visible()
        tab.close()


def test_a_map_shows_while_it_grows(browser, tmp_path):
    def mapped():
        red, green, blue = pixels(tab).transpose(2, 0, 1)
        return ((red > green + 15) & (blue > green + 5)).sum()

    command = [*SIMSERVER, "run", "mapping", "--wait", "--port", "0", "--view", "--http-port", "0"]
    with Popen(command, stdout=PIPE, stderr=STDOUT, text=True) as server:
        try:
            address = next(
                found[0] for x in server.stdout if (found := re.search(r"http://\S+", x))
            )
            tab = open_tab(browser, address, (900, 600))
            tab.get_by_role("button", name="Start", exact=True).click()
            early = until(lambda: (count := mapped()) > 5000 and count)
            tab.screenshot(path=tmp_path / "early.png")
            until(lambda: mapped() > early + 20_000)
            tab.screenshot(path=tmp_path / "later.png")
            tab.get_by_label("Drawings").uncheck()
            until(lambda: mapped() < 2000)
            tab.close()
        finally:
            server.terminate()


def test_the_page_shows_the_speed_a_refused_box_and_the_servers_end(browser, tmp_path):
    port = free_port()
    with page_process("view", "--port", port) as address:
        tab = open_tab(browser, address, (800, 700))
        with serving(room(Wall.box(3, 3, 5, 5), size=8), port=port, speed=2):
            expect(tab.get_by_text("2 times real time")).to_be_visible()
            choose(tab, "Selects a body", "Drops an obstacle")
            click_in_room(tab, 4, 4)
            expect(tab.get_by_text("nothing was dropped")).to_be_visible()
            tab.screenshot(path=tmp_path / "refused.png")
        expect(tab.get_by_text("The server has ended")).to_be_visible()
