"""The viewer in headless Chromium, against a real server."""

import math
import re

import pytest
from playwright.sync_api import expect

from simprotocol import Actions, Kind, Link, Robot, Wall
from simserver.recording.reader import open_replay
from tests.browser import (
    canvas_box,
    choose,
    needs_chromium,
    open_tab,
    page_process,
    pixels,
    with_page,
)
from tests.helpers import free_port, room, serving, simserver, until

pytestmark = [needs_chromium, pytest.mark.slow]
expect.set_options(timeout=60_000)

NAME = "<img src=x onerror=document.title='run'> {x} *a*"
GOAL, CONTACT, TRAIL = (20, 150, 70), (225, 30, 30), (22, 160, 133)
WALL_TOP = (73, 87, 112)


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
    simulation.add(Robot(NAME, length=0.9, width=0.6, com=0.8, x=1, y=4, timeout=0))
    simulation.act(1, Actions(0.05, 0.05))

    with page_process("view", "--port", port) as address:
        tab = open_tab(browser, address, (800, 700))
        expect(tab.get_by_text("Waiting for a server")).to_be_visible()
        with serving(simulation, port=port, wait=True) as server:
            start = until(lambda: chair_column(tab))
            click_in_room(tab, 1.2, 4)
            expect(tab.get_by_text(f"{NAME} (Id 1)")).to_be_visible()
            expect(tab.get_by_text("Cones (m)")).to_be_visible()
            assert tab.title() != "run"

            press(tab, "Start")
            until(lambda: (chair_column(tab) or 0) > start + 15)
            press(tab, "Stop")
            until(lambda: not server.hub.clock.running)
            stopped = simulation.time
            press(tab, "Step")
            expect(tab.get_by_text(f"Stopped · {(stopped + 1) / 10:.1f} s")).to_be_visible()
            assert simulation.time == stopped + 1

            choose(tab, "1", "5")
            until(lambda: server.hub.clock.speed == 5)
            choose(tab, "Selects a body", "Drops an obstacle")
            click_in_room(tab, 6, 2)
            until(lambda: 2 in simulation.ids)
            assert (simulation.pose(2).x, simulation.pose(2).y) == pytest.approx((6, 2), abs=0.2)
            press(tab, "Remove")
            until(lambda: 1 in simulation.data.removed)
            press(tab, "Reset")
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
        expect(other.get_by_text("1 body")).to_be_visible()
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


def hall(tmp_path, more="", goal="[7, 3]", agent="navigate", start="[3, 3]"):
    """Wide, so that the verdict does not depend on when a key arrives."""
    (tmp_path / "hall.yaml").write_text(
        f"version: 1\nlab: {{width: 12, height: 6}}\n{more}\nrobots:\n"
        f"  - {{name: chair, agent: {agent}, model: intellwheels, start: {start},"
        f" goals: [{goal}]}}"
    )
    return tmp_path / "hall.yaml"


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def view_of(tab):
    return tab.get_by_label("View", exact=True).first


def where(tab, colour, within=30):
    """The rows and columns of the canvas that have this colour."""
    return (abs(pixels(tab) - colour).max(axis=2) < within).nonzero()


def test_a_person_drives_a_course_gets_its_verdict_and_resets_it(browser, tmp_path):
    course = hall(tmp_path, "time_limit: 600"), "--agent", "external", "--speed", "4"
    with with_page("run", *course, "--port", free_port(), "--view") as server:
        tab = open_tab(browser, server.address, (700, 600))
        until(lambda: len(where(tab, GOAL)[0]))  # with no click, and before it has an agent
        press(tab, "Take a chair")
        expect(tab.get_by_text("Driving")).to_be_visible()
        tab.keyboard.down("ArrowUp")
        expect(tab.get_by_text(re.compile("^PASS .*hall"))).to_be_visible()
        expect(tab.get_by_text("The run is over")).to_be_visible()
        tab.screenshot(path=tmp_path / "verdict.png")
        assert any("PASS " in line for line in server.stdout)
        press(tab, "Reset")
        expect(tab.get_by_text("The run is over")).to_be_hidden()
        expect(tab.get_by_text(re.compile("^PASS"))).to_be_hidden()
        expect(view_of(tab)).to_have_value("Plan")
        tab.close()
        server.terminate()
        assert "STOPPED" in server.communicate()[0] and server.returncode == 0


def test_a_chair_that_is_held_against_a_wall_has_one_count_which_outlives_a_reset(
    browser, tmp_path
):
    wall = "obstacles: [{box: [5, 0, 5.2, 6]}]\ntime_limit: 12"
    file = hall(tmp_path, wall, agent="drive, options: {script: forward 9}")
    flags = "--wait", "--speed", "4", "--port", "0", "--view", "--record", tmp_path / "r.mcap"
    with with_page("run", file, *flags) as server:
        tab = open_tab(browser, server.address, (900, 600))
        expect(tab.get_by_text("1 body")).to_be_visible()
        choose(tab, "Plan", "Third person")
        press(tab, "Start")
        expect(tab.get_by_text(re.compile("^FAIL"))).to_be_visible()
        expect(tab.get_by_text("chair (Id 1)")).to_be_visible()
        tab.screenshot(path=tmp_path / "failed.png")
        assert set(re.findall(r"collisions\D{1,4}(\d+)", tab.inner_text("body"), re.I)) == {"1"}
        press(tab, "Reset")
        expect(tab.get_by_text("cycle 0")).to_be_visible()
        tab.close()
    with page_process("replay", tmp_path / "r.mcap") as address:
        tab = open_tab(browser, address, (900, 600))
        expect(tab.get_by_text(re.compile("^FAIL"))).to_be_visible()
        tab.get_by_label("Go to event").first.click()
        expect(tab.get_by_role("option", name="contact, chair")).to_be_visible()
        tab.close()


def test_the_page_keeps_the_verdict_says_that_the_server_has_gone_and_comes_back(browser, tmp_path):
    port, gone = free_port(), "simserver has ended"
    with with_page("demo", "--speed", "3", http_port=port) as demo:
        tab = open_tab(browser, demo.address, (900, 600))
        expect(tab.get_by_text("Running ·")).to_be_visible()
        demo.communicate()
    expect(tab.get_by_text(gone)).to_be_visible()
    expect(tab.get_by_text(re.compile("^(PASS|FAIL) liacc"))).to_be_visible()
    expect(tab.get_by_text("Running ·")).to_be_hidden()
    tab.screenshot(path=tmp_path / "ended.png")

    # viser gives up on a tab without the focus, as the user's is while they type the command.
    tab.evaluate("document.hasFocus = () => false; window.dispatchEvent(new Event('blur'))")
    with with_page("run", hall(tmp_path), "--wait", "--port", 0, "--view", http_port=port):
        expect(tab.get_by_text("1 body")).to_be_visible()
        expect(tab.get_by_text(gone)).to_be_hidden()
        expect(tab.get_by_text("liacc")).to_be_hidden()
    expect(tab.get_by_text(re.compile("^STOPPED"))).to_be_visible()
    expect(tab.get_by_text(gone)).to_be_visible()
    tab.close()


def test_keys_drive_after_a_pick_in_a_dropdown_and_leave_the_camera_alone(browser):
    simulation = room(Wall.box(0, 7, 8, 8), size=8)
    with serving(simulation) as server, page_process("view", "--port", server.port) as address:
        tab = open_tab(browser, address, (700, 600))

        def extent():
            """Of the walls on the canvas."""
            rows, columns = where(tab, WALL_TOP, 8)
            return len(rows) > 5000 and (rows.min(), rows.max(), columns.min(), columns.max())

        plan = until(lambda: (found := extent()) and 0 < found[2] < 30 and found)
        press(tab, "Take a chair")
        expect(tab.get_by_text("Driving")).to_be_visible()
        tab.get_by_label("Shared control").uncheck()
        choose(tab, "First person", "Plan")
        until(lambda: extent() == pytest.approx(plan, abs=4))
        for key in ("ArrowLeft", "a"):
            heading = simulation.pose(1).heading
            tab.keyboard.down(key)
            until(lambda: abs(simulation.pose(1).heading - heading) > 0.8)  # noqa: B023
            tab.keyboard.up(key)
        assert extent() == pytest.approx(plan, abs=4)
        expect(view_of(tab)).to_have_value("Plan")
        tab.close()


def test_a_view_keeps_to_its_body_and_follows_a_new_server(browser):
    port, first, second = free_port(), room(size=8), room(size=8)
    for simulation, name, x in (
        (first, "a", 1),
        (first, "b", 6),
        (second, "c", 1),
        (second, "d", 6),
    ):
        simulation.add(Robot(name, length=0.9, width=0.6, com=0.8, x=x, y=4, kind=Kind.CHAIR))
    with page_process("view", "--port", port) as address:
        tab = open_tab(browser, address, (800, 700))
        speed = tab.get_by_label("Speed").first
        with serving(first, port=port) as server:
            until(lambda: chair_column(tab))
            click_in_room(tab, 6.2, 4)
            expect(tab.get_by_text("b (Id 2)")).to_be_visible()
            choose(tab, "Plan", "Third person")
            tab.mouse.click(30, 650)
            choose(tab, "1", "5")  # By then the click has been dealt with.
            expect(tab.get_by_text("5 times real time")).to_be_visible()
            expect(tab.get_by_text("b (Id 2)")).to_be_visible()
            assert server.hub.clock.speed == 5
        with serving(second, port=port, speed=3):
            expect(speed).to_have_value("3")
            expect(view_of(tab)).to_have_value("Plan")
            expect(tab.get_by_text("Click a body")).to_be_visible()
        tab.close()


def test_a_jump_in_a_replay_shows_the_way_that_was_driven_and_the_contact(browser, tmp_path):
    """The chair goes north and then west, into a tall wall that leans over it in the plan."""
    wall = "obstacles: [{box: [9.6, 0, 9.8, 6], height: 6}]\ntime_limit: 25"
    agent = 'drive, options: {script: "forward 3; left 90; forward 2"}'
    file = hall(tmp_path, wall, "[1, 1]", agent, start="[11, 1, 90]")
    simserver("test", file, "--record", tmp_path / "r.mcap")
    events = open_replay(tmp_path / "r.mcap").events()
    contact = next(event for event in events if event["kind"] == "contact")
    with page_process("replay", tmp_path / "r.mcap") as address:
        tab = open_tab(browser, address, (1200, 700))
        until(lambda: chair_column(tab))
        for name in ("Sensors", "Names", "Goals"):
            tab.get_by_role("checkbox", name=name).uncheck()
        tab.get_by_label("Go to event").first.click()
        tab.get_by_role("option", name="contact, chair").first.click()
        box = canvas_box(tab)
        scale = box["width"] / (1.06 * 12 + 6 * math.tan(math.radians(4)))

        def places(colour):
            rows, columns = where(tab, colour, 45)
            return 6 + (columns - box["width"] / 2) / scale, 3 - (rows - box["height"] / 2) / scale

        def has_cross():
            x, y = places(CONTACT)
            return ((x < contact["x"] + 0.22) & (abs(y - contact["y"]) < 0.3)).any()

        until(has_cross)
        expect(tab.get_by_text(contact["text"]).last).to_be_visible()
        tab.screenshot(path=tmp_path / "contact.png")
        x, y = places(TRAIL)
        on_first_leg = (y > 2.5) & (y < 3.3)
        assert on_first_leg.any() and abs(x[on_first_leg] - 11).max() < 0.15
        tab.close()


def test_another_site_gets_nothing_from_the_page(browser):
    """Chromium itself sends the Origin, from a page on another port."""
    opens = """address => new Promise(done => {
        const socket = new WebSocket(address.replace("http", "ws"), "viser-v0");
        socket.onopen = () => done(true);
        socket.onerror = () => done(false);
    })"""
    view = "view", "--port", free_port()
    with page_process(*view) as ours, page_process(*view) as other:
        tab = browser.new_page()
        tab.goto(f"{other}/alive")
        assert (tab.evaluate(opens, other), tab.evaluate(opens, ours)) == (True, False)
        tab.close()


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

    with page_process("run", "mapping", "--wait", "--port", "0", "--view") as address:
        tab = open_tab(browser, address, (900, 600))
        press(tab, "Start")
        early = until(lambda: (count := mapped()) > 5000 and count)
        tab.screenshot(path=tmp_path / "early.png")
        until(lambda: mapped() > early + 20_000)
        tab.screenshot(path=tmp_path / "later.png")
        tab.get_by_label("Drawings").uncheck()
        until(lambda: mapped() < 2000)
        tab.close()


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
