"""Agents as any language would write them: raw XML on real sockets."""

from ipaddress import ip_network
from itertools import count
from unittest import mock

import pytest
from lxml import etree

from simprotocol import encode
from simprotocol.wire.codec import decode_from_client
from simserver import Simulation, load_world
from simserver.server import udp
from tests.helpers import Raw, room, serving, until
from tests.protocol.test_codec import FIGURE_4_13
from tests.server.bench import Bench

both_modes = pytest.mark.parametrize("single_port", [False, True])


def gps(measures):
    return tuple(float(measures.find("Sensors/GPS").get(name)) for name in ("X", "Y", "Dir"))


def answer(agent, measures, attributes=""):
    now = measures.get("Time")
    agent.send(f'<Actions Time="{now}" {attributes}/>')
    return agent.next(where=lambda m: m.get("Time") != now)


@both_modes
def test_the_reply_comes_from_the_clients_own_port_or_the_one_port(single_port):
    with serving(single_port=single_port) as server:
        agent = Raw(server.port, '<Robot\nName="IntellWheels"\nId="1">\n</Robot>')
        assert (agent.peer[1] == server.port) == single_port
        assert agent.reply.get("Id") == "1"
        assert {"SimTime", "CycleTime", "NBeacons", "RequestsPerCycle"} <= set(
            agent.reply[0].attrib
        )
        agent.next()


def test_the_largest_reply_fits_a_stock_client():
    from simprotocol import Parameters, Reply

    contest = {name: 100 for name in vars(Parameters()) if name.endswith(("penalty", "reward"))}
    parameters = {**vars(load_world(profile="ciber").parameters), **contest}
    parameters |= {"score_sensor": False, "show_actions": False}
    assert len(encode(Reply(True, 9999, True, parameters=Parameters(**parameters)))) <= 1024


def test_a_real_chair_as_in_figures_4_13_and_4_17():
    with serving() as server:
        agent = Raw(server.port, FIGURE_4_13)
        assert gps(agent.next()) == (13, 7, 0)
        agent.send('<Actions X="10" Y="5" DIR="45"/>')
        agent.next(where=lambda m: gps(m) == (10, 5, 45))


def test_sensors_as_in_figure_4_15():
    with serving() as server:
        agent = Raw(
            server.port,
            """<Robot
            Name="Teste" Id="1" Width="2.0" Heigth="1.0" DIR="0.0" COM="0.5" X="11.0" Y="11.0">
            <IRSensor Id="0" X="1.0" Y="0.0" Angle="0.0" Cone="60"/>
            <IRSensor Id="1" X="0.0" Y="0.5" Angle="90" Cone="50"/>
            <IRSensor Id="2" X="0.0" Y="-0.5" Angle="-90" Cone="30"/>
            <IRSensor Id="3" X="-1.0" Y="0.0" Angle="180" Cone="60"/>
            </Robot>""",
        )
        assert [float(c.get("Distance")) for c in agent.next().iter("IRSensor")] == [8, 8.5, 10, 10]


@pytest.mark.parametrize(
    ("left", "right", "signs"),
    [(0.1, 0.1, (1, 0)), (-0.1, -0.1, (-1, 0)), (-0.1, 0.1, (0, 1)), (0.1, -0.1, (0, -1))],
)
def test_the_buttons_of_table_5_1(left, right, signs):
    with serving(room(), lockstep=True, wait_for=1) as server:
        agent = Raw(server.port, '<Robot Name="a" X="5" Y="5"/>')
        agent.next()
        agent.send(f'<actions leftmotor="{left}" rightmotor="{right}"></actions>')
        x, _, heading = gps(agent.next(where=lambda m: m.get("Time") == "1"))
        assert ((x > 5) - (x < 5), (heading > 0) - (heading < 0)) == signs


def test_bad_actions_change_nothing_and_are_logged_with_their_sender(caplog):
    with serving(room(cycle_time=0.01), lockstep=True, wait_for=1) as server:
        agent = Raw(server.port, '<Robot Name="a" X="5" Y="5"/>')
        measures = agent.next()
        for bad in ('RightMotor="nan"/>', 'RightMotor="x"/>', "><", 'X="9" Y="9"/>', 'Time="99"/>'):
            agent.send(f'<Actions LeftMotor="0.1" {bad}')
        agent.send('<!DOCTYPE a><Actions LeftMotor="0.1"/>')
        agent.send("<Reset/>")
        assert gps(answer(agent, measures)) == (5, 5, 0)
    assert caplog.text.count('ignored a message from robot 1 "a" at 127.0.0.1') == 7


@pytest.mark.parametrize(
    ("registration", "reason"),
    [
        ('<Robot Name="b" Id="1"/>', "belongs to"),
        ('<Robot Name="b" X="5" Y="5.5"/>', "overlap robot 1"),
        ('<Robot Name="b" Width="0"/>', "Width must be"),
        ('<Robot Name="b" Width="20" Height="20"/>', "no free spot"),
        ("<Robot", "broken XML"),
        ("<Actions/>", "register"),
    ],
)
def test_refusals_say_why(registration, reason):
    with serving() as server:
        _first = Raw(server.port, '<Robot Name="a" X="5" Y="5"/>')
        reply = Raw(server.port, registration).reply
        assert reply.get("Status") == "Refused" and reason in reply.get("Reason")
        assert server.hub.simulation.ids == [1]


@both_modes
def test_a_repeated_registration_gets_the_same_reply(single_port):
    with serving(single_port=single_port) as server:
        agent = Raw(server.port, '<Robot Name="a"/>')
        peer, agent.peer = agent.peer, ("127.0.0.1", server.port)
        assert etree.tostring(agent.register('<Robot Name="a"/>')) == etree.tostring(agent.reply)
        assert (agent.peer, server.hub.simulation.ids) == (peer, [1])


@both_modes
def test_a_restarted_agent_takes_its_robot_back_with_its_new_sensors(single_port):
    with serving(single_port=single_port) as server:
        first = Raw(server.port, '<Robot Name="a" Id="3" Type="Real" X="5" Y="5"/>')
        first.send('<Actions X="17" Y="9"/>')
        first.next(where=lambda m: gps(m)[0] == 17)
        first.close()
        until(lambda: not server.hub.roster.clients)
        second = Raw(server.port, '<Robot Name="a" Id="3" X="5" Y="5"><IRSensor Id="9"/></Robot>')
        assert [dict(c.attrib) for c in second.next().iter("IRSensor")] == [
            {"Id": "9", "Value": "0.4", "Distance": "2.500"}
        ]


def test_an_id_is_in_use_until_its_agent_has_been_silent_for_two_seconds():
    bench = Bench(room())
    for port, now in enumerate((0, 1.99, 2)):
        bench.now = now
        bench.say({port: b'<Robot Name="a" Id="1"/>'})
    assert b"in use" in bench.sent[1][0] and b'Status="Ok"' in bench.sent[2][0]


def test_a_silent_agent_can_be_replaced_and_then_steers_no_more():
    with serving() as server:
        first = Raw(server.port, '<Robot Name="a" Id="1" X="5" Y="5"/>')
        server.hub.roster.agents[1].heard_at -= 2
        second = Raw(server.port, '<Robot Name="a" Id="1"/>')
        first.send('<Actions LeftMotor="1" RightMotor="1"/>')
        assert [gps(second.next()) for _ in range(10)] == [(5, 5, 0)] * 10


@both_modes
def test_bye_frees_the_id_and_viewers_are_told(single_port):
    with serving(single_port=single_port) as server:
        viewer, agent = Raw(server.port, "<View/>"), Raw(server.port, '<Robot Name="a"/>')
        agent.send("<Bye/>")
        viewer.next("Robot", lambda robot: robot.get("State") == "Removed")
        assert Raw(server.port, '<Robot Name="b"/>').reply.get("Id") == "1"


@both_modes
def test_only_the_registering_address_steers(single_port):
    with serving(single_port=single_port) as server:
        agent = Raw(server.port, '<Robot Name="a" X="5" Y="5"/>')
        Raw(agent.peer[1]).send('<Actions LeftMotor="1" RightMotor="1"/>')
        assert [gps(agent.next()) for _ in range(10)] == [(5, 5, 0)] * 10


@both_modes
def test_allow(single_port):
    with serving(single_port=single_port, allow=(ip_network("127.0.0.2/32"),)) as server:
        for message in ("<View/>", '<Robot Name="a"/>'):
            assert "--allow" in Raw(server.port, message).reply.get("Reason")
            assert Raw(server.port, message, host="127.0.0.2").reply.get("Status") == "Ok"


def test_measures_go_on_after_sim_time():
    with serving(room(cycle_time=0.01, sim_time=5), wait_for=1) as server:
        agent = Raw(server.port, '<Robot Name="a"/>')
        agent.next(where=lambda m: m.get("Time") == "5")
        for measures in (agent.next(), agent.next()):
            assert (measures.get("Time"), dict(measures.find("Buttons").attrib)) == (
                "5",
                {"Start": "Off", "Stop": "Off"},
            )


def test_the_ciber_profile_shifts_gps_and_sends_no_dir():
    world = load_world(profile="ciber")
    world = load_world(parameters=type(world.parameters)(gps=True), profile="ciber")
    with serving(Simulation(world)) as server:
        reading = Raw(server.port, '<Robot Name="a" X="3" Y="3"/>').next().find("Sensors/GPS")
        assert reading.get("Dir") is None and float(reading.get("X")) > 4


def test_one_port_where_sockets_cannot_share_it(monkeypatch):
    monkeypatch.setattr(udp, "_CAN_SHARE_PORT", False)
    with serving(single_port=True) as server:
        agent = Raw(server.port, '<Robot Name="a" X="5" Y="5"/>')
        agent.send('<Actions LeftMotor="1" RightMotor="1"/>')
        agent.next(where=lambda m: gps(m)[0] > 5)
        assert agent.sender[1] == server.port


def test_commands_use_up_an_allowance_and_each_cycle_adds_to_it(caplog):
    bench, obeyed = Bench(room()), 0
    bench.say({1: b'<Robot Name="a"/>'})
    for number in range(1100):
        if number == 1050:
            bench.wait(0)
        bench.hub.simulation.data.bodies["left_in"] = 0
        bench.say({1: b'<Actions LeftMotor="1" RightMotor="1"/>'})
        obeyed += bench.hub.simulation.data.bodies["left_in"][0]
    assert obeyed == 1008 and caplog.text.count("the rest are dropped") == 1


def test_time_that_other_programs_take_is_not_charged_to_a_client(caplog):
    """The server loses its core for 50 ms in the midst of each of three datagrams a cycle."""
    bench = Bench(room(), lockstep=True)
    bench.say({1: b'<Robot Name="a"/>'})

    def stalled(datagram):
        bench.now += 0.05
        return decode_from_client(datagram)

    with mock.patch("simserver.server.hub.decode_from_client", stalled):
        for _ in range(20):
            bench.run(1)
            for text in ("<Ping/>", f"<Actions><Say>{'a' * 200}</Say></Actions>", "<Actions/>"):
                bench.say({1: text})
    assert "the rest are dropped" not in caplog.text


@pytest.mark.parametrize("lockstep", [False, True])
def test_costly_messages_count_for_more_unless_lockstep_asked_for_them(caplog, lockstep):
    bench = Bench(room(), lockstep=lockstep, speed=1000)
    bench.say({1: b'<Robot Name="a"/>'})
    bench.worked = count(0, 0.01).__next__
    for _ in range(30):
        bench.run(1)
        bench.say({1: f'<Actions><Draw Dots="{"1 1 " * 100}"/></Actions>'})
    assert ("the rest are dropped" in caplog.text) != lockstep
