from xml.dom.minidom import parseString

import pytest
from lxml import etree

from simprotocol import Robot, Wall, decode_from_server
from simprotocol.wire.parts import Joiner
from tests.helpers import Raw, room, serving, valid
from tests.server.bench import Bench


def state_is(state):
    return lambda robot: robot.get("State") == state


def test_the_sequence_of_table_3_2_and_figure_6_3():
    with serving(room(Wall.box(1, 1, 2, 2), cycle_time=0.01), wait=True) as server:
        name = "&lt;b&gt; &quot;100%&quot; {x}"
        _agent = Raw(
            server.port,
            f'<Robot Name="{name}" Id="3" Width="0.9" Height="0.6" COM="0.8" X="6" Y="11"/>',
        )
        viewer = Raw(server.port, "<view></view>")
        viewer.send("<labreq></labreq>")
        assert len(viewer.next("Lab").find("Wall")) == 4
        viewer.send("<gridreq></gridreq>")
        assert viewer.next("Grid")[2].get("X") == "6"
        robot = viewer.next("Robot")
        expected = {
            "Name": '<b> "100%" {x}',
            "Width": "0.9",
            "Height": "0.6",
            "CenterOfMovement": "0.8",
        }
        expected |= {"Type": "Simulated", "Time": "0", "Collision": "False", "State": "Stopped"}
        assert expected.items() <= dict(robot.attrib).items()


def test_start_stop_remove_and_reset():
    with serving(wait=True) as server:
        viewer, agent = (
            Raw(server.port, "<View/>"),
            Raw(server.port, '<Robot Name="a" X="5" Y="5"/>'),
        )
        agent.send('<Actions LeftMotor="1" RightMotor="1"/>')
        viewer.send("<Start/>")
        assert agent.next(where=lambda m: m.find("Buttons").get("Start") == "On").get("Time") == "0"
        viewer.next("Robot", state_is("Running"))
        viewer.send("<Stop/>")
        stopped = viewer.next("Robot", state_is("Stopped"))
        assert float(stopped[0].get("X")) > 5
        assert viewer.next("Robot").get("Time") == stopped.get("Time")
        viewer.send('<Robot Removed="Yes" Id="1"/>')
        viewer.next("Robot", state_is("Removed"))
        viewer.send("<Reset/>")
        viewer.next("Restart")
        fresh = viewer.next("Robot")
        assert (fresh.get("Time"), fresh.get("State"), float(fresh[0].get("X"))) == (
            "0",
            "Stopped",
            5,
        )


def test_a_removed_robot_is_no_obstacle_and_its_id_is_free():
    with serving() as server:
        viewer, _agent = (
            Raw(server.port, "<View/>"),
            Raw(server.port, '<Robot Name="a" X="5" Y="5"/>'),
        )
        viewer.send('<Robot Removed="Yes" Id="1"/>')
        viewer.next("Robot", state_is("Removed"))
        assert Raw(server.port, '<Robot Name="b" Id="1" X="5" Y="5"/>').reply.get("Status") == "Ok"


def test_a_batch_viewer_gets_every_body_in_small_datagrams_and_chosen_readings():
    simulation = room(size=60, cycle_time=0.01)
    for _ in range(100):
        simulation.add(Robot("r"))
    with serving(simulation) as server:
        viewer = Raw(server.port, '<View Batch="On" Rate="10"/>')
        viewer.send('<Watch Ids="7"/>')
        assert viewer.next("Readings")[0].get("Id") == "7"
        batches = [viewer.next("Bodies")]
        while len({batch.get("Frame") for batch in batches}) < 2:
            batches.append(viewer.next("Bodies"))
    first = [batch for batch in batches if batch.get("Frame") == batches[0].get("Frame")]
    assert [int(robot.get("Id")) for batch in first for robot in batch] == list(range(1, 101))
    assert 1 < len(first) < 8 and all(len(etree.tostring(batch)) < 9216 for batch in batches)


def test_a_viewer_gets_no_more_frames_than_its_rate():
    bench = Bench(room(cycle_time=0.01))
    bench.say({0: b'<View Batch="On" Rate="10"/>'})
    for _ in range(95):
        bench.wait(0.01)
    assert bench.hub.simulation.time > 90
    assert sum(datagram.startswith(b"<Bodies") for datagram in bench.sent[0]) == 10


def test_the_ciber_profile_has_the_originals_whitespace_in_every_message():
    bench = Bench(room(Wall.box(8, 8, 9, 9), profile="ciber"))
    bench.say({0: "<View/>", 1: '<Robot Name="é&amp;"/>', 2: "<Nonsense/>"})
    bench.say({0: "<LabReq/>", 1: "<Actions><Say><![CDATA[ <a> ]]></Say></Actions>"})
    bench.say({0: "<GridReq/>"})
    bench.run(1)
    datagrams = [datagram for sent in bench.sent.values() for datagram in sent]
    tags = {valid(datagram).tag for datagram in datagrams}
    assert tags == {"Reply", "Lab", "Grid", "Robot", "Measures"}
    for datagram in datagrams:
        assert datagram.endswith(b">\n\0")
        for element in valid(datagram).iter():
            if len(element):
                tabs = "\n" + "\t" * len([*element.iterancestors()])
                spaces = [element.text, *(child.tail for child in element)]
                assert spaces == [tabs + "\t"] * len(element) + [tabs]
    second = parseString(bench.sent[0][-1][:-1]).documentElement.childNodes.item(1)
    assert second.nodeName == "Position"
    assert b'\n\t\t<Message From="1"><![CDATA[ <a> ]]></Message>\n' in bench.sent[1][-1]


@pytest.mark.parametrize(
    ("drop", "cause"),
    [('<Drop X="0" Y="0"/>', "would overlap a wall"), ('<drop X="5" Y="5" Size="99"/>', "Size")],
)
def test_a_refused_drop_gets_an_answer(drop, cause):
    bench = Bench(room())
    bench.say({0: "<View/>"})
    bench.say({0: drop})
    assert bench.last(0).get("Status") == "Refused" and cause in bench.last(0).get("Reason")


@pytest.mark.parametrize(("lockstep", "speed"), [(False, "1"), (True, None)])
def test_frames_carry_the_clocks_speed(lockstep, speed):
    bench = Bench(room(), lockstep=lockstep)
    bench.say({0: '<View Batch="On"/>'})
    bench.run(1)
    assert bench.last(0).get("Speed") == speed
    bench.say({0: '<Speed Value="2.5"/>'})
    bench.run(1)
    assert bench.last(0).get("Speed") == "2.5"


@pytest.mark.parametrize("profile", ["wheelchair", "ciber"])
def test_viewers_are_told_when_the_server_ends(profile):
    bench = Bench(room(profile=profile))
    bench.say({0: '<View Batch="On" Rate="0.1"/>', 1: "<View/>", 2: '<Robot Name="a"/>'})
    bench.run(2)
    bench.hub.cycles.finish()
    assert valid(bench.sent[0][-4]).get("State") == "Finished" and bench.last(0).tag == "Bye"
    assert [valid(each).get("State") for each in bench.sent[1] if b"<Robot" in each][
        -1
    ] == "Finished"
    assert (bench.last(1).tag == "Bye") == (profile == "wheelchair")


def test_a_large_grid_comes_in_parts():
    bench = Bench(room())
    bench.say({0: "<View/>", 1: '<Robot Name="a"/>'})
    bench.say({0: '<GridReq From="0"/>'})
    assert len(bench.last(0).findall("Position")) == 1
    bench.say({2: '<Robot Name="b" Id="9999"/>'})
    joiner, grid = Joiner(), None
    while not grid:
        bench.sent[0].clear()
        bench.say({0: f'<GridReq From="{joiner.first_missing}"/>'})
        grid = [joiner.add(decode_from_server(part)) for part in bench.sent[0]][-1]
    assert len(decode_from_server(grid).poses) == 9999
