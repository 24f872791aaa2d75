import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simprotocol import (
    Actions,
    BodyType,
    Cone,
    GridRequest,
    InputError,
    Lab,
    LineSensor,
    Remove,
    Reset,
    Robot,
    Start,
    Stop,
    View,
    Wall,
    decode_from_client,
    decode_from_server,
    encode,
)
from simprotocol.binding.markup import parse
from simprotocol.messages.actions import Bye, Ping
from simprotocol.messages.briefing import BriefingRequest
from simprotocol.messages.viewing import LabRequest
from simprotocol.wire import shortcut
from simprotocol.wire.codec import read_from_client
from simprotocol.wire.parts import SAFE_DATAGRAM, Joiner, split
from tests.helpers import valid

FIGURE_4_13 = b"""<Robot
Name="IntellWheels" Id="1" Width="1.0" Heigth="1.0" DIR="0.0" COMass="0.5" Type="Real" X="13.0"
Y="7.0" DIR="0.0" MaxSpeed="0.5" AccelerationCurve="0.7">
</Robot>"""


def test_figure_4_13_reads_as_printed():
    assert decode_from_client(FIGURE_4_13) == Robot(
        "IntellWheels",
        1,
        BodyType.REAL,
        1,
        1,
        com=0.5,
        x=13,
        y=7,
        heading=0,
        max_speed=0.5,
        curve=0.7,
    )


def test_figure_4_18_reads_as_printed():
    reply = decode_from_server(
        b'<reply status="Ok"><parameters cycletime="1000" gps="Off" requestspercycle="2"'
        b' runningtimeout="1350" BeaconLatency="5" later="addition"></parameters></reply>'
    )
    given = reply.parameters
    assert (given.cycle_time, given.gps, given.requests_per_cycle, given.beacon_latency) == (
        1,
        False,
        2,
        5,
    )


@pytest.mark.parametrize(
    "datagram",
    [
        b'<Actions LeftMotor="0.1" RightMotor="-0.1"/>\0',
        b'<actions leftmotor="0.1" rightmotor="-0.1"></actions>\n',
        b'<ACTIONS LeftMotor="0,1" RightMotor=" -,1 "></Actions>\n\0',
        b'<?xml version="1.0" encoding="UTF-16"?><Actions LeftMotor="1e-1" RightMotor=\'-0.1\'/>',
        '<Actions LeftMotor="0.1" RightMotor="-0.1"/>'.encode("utf-8-sig"),
    ],
)
def test_spellings(datagram):
    assert decode_from_client(datagram) == Actions(0.1, -0.1)


@pytest.mark.parametrize(
    ("name", "encoding"), [("João", "latin-1"), ("“Zoë”", "cp1252"), ("Küche 轮椅", "utf-8")]
)
def test_names_beyond_ascii(name, encoding):
    assert decode_from_client(f'<Robot Name="{name}"/>'.encode(encoding)).name == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_no_encoding_lets_a_dtd_in(encoding):
    text = '<?xml version="1.0"?><!DOCTYPE Robot [<!ENTITY a "b">]><Robot Name="&a;"/>'
    with pytest.raises(InputError, match=r"DTD|broken XML"):
        decode_from_client(text.encode(encoding))


@pytest.mark.parametrize(
    ("datagram", "cause"),
    [
        (b'<Actions LeftMotor="NaN"/>', "LeftMotor must be a number"),
        (b'<Actions LeftMotor="1e999"/>', "LeftMotor must be"),
        (b'<Actions LeftMotor="1_0"/>', "LeftMotor must be a number"),
        (b'<Actions LeftMoter="0.1"/>', "did you mean LeftMotor"),
        (b'<Actions LeftMotor="0.1"', "broken XML"),
        (b"", "broken XML"),
        (b'<!-- x --><!DOCTYPE a [<!ENTITY x "1">]><Actions LeftMotor="&x;"/>', "DTD"),
        (b'<Actions X="1"/>', "Y is missing"),
        (b'<Actions LeftMotor="0" Linear="1"/>', "not both"),
        (b"<Actions><Say>" + b"x" * 101 + b"</Say></Actions>", "100 characters"),
        (b'<Actions><SensorRequests Sonar="Yes"/></Actions>', "no sensor"),
        (b'<Robot Name="a" DIR="0" DIR="1"/>', "twice"),
        (b'<Robot Name="a" Height="1" Heigth="2"/>', "twice"),
        (b'<Robot Name="a" AccelerationCurve="1"/>', "below 1"),
        (b'<Robot Name="a" Id="1.5"/>', "whole number"),
        (b'<Robot Name="a" Radius="1" Width="1"/>', "circle"),
        (b'<Robot Name="a" Type="Ghost"/>', "Simulated, Real, Door"),
        (b'<Robot Name="a"><IRSensor Id="0" Cone="180"/></Robot>', "below 180 degrees"),
        (b'<Robot Name="a"><IRSensor Id="0"/><IRSensor Id="0"/></Robot>', "differ in Id"),
        (b'<Robot Name="a">' + b'<IRSensor Id="0"/>' * 33 + b"</Robot>", "32 times"),
        (b'<Robot Name="a&#10;b"/>', "must not hold"),
        (b"<Robot/>", "Name is missing"),
        (b"<Veiw/>", "did you mean View"),
        (b"<a>" * 2000, "broken XML"),
        (b" " * 9000, "8192 bytes"),
    ],
)
def test_bad_messages_name_their_cause(datagram, cause):
    with pytest.raises(InputError, match=cause):
        decode_from_client(datagram)


@pytest.mark.parametrize(
    "fields", [{"left": math.nan}, {"left": "0.1"}, {"say": "\0"}, {"angular": math.inf}]
)
def test_messages_check_themselves(fields):
    with pytest.raises(InputError):
        Actions(**fields)


reals = st.floats(-1e4, 1e4)
texts = st.text(
    st.characters(codec="utf-8", exclude_categories=["Cc", "Cn"]) | st.sampled_from("<&>]\"'"),
    max_size=40,
)


@given(reals, reals, reals, texts, st.sampled_from(["", "]]>", "\r\n\t", "<!DOCTYPE"]))
def test_actions_survive_the_wire_exactly(x, heading, angular, text, awkward):
    actions = Actions(
        x=x, y=0, heading=heading, angular=angular, say=text + awkward, requests=["GPS"]
    )
    valid(encode(actions), "agent")
    assert decode_from_client(encode(actions)) == actions


@given(texts.filter(str.strip), reals)
def test_registrations_survive_the_wire_exactly(name, angle):
    robot = Robot(
        name, heading=angle, cones=[Cone(3, angle=angle, fov=1)], line_sensor=LineSensor()
    )
    valid(encode(robot), "agent")
    assert decode_from_client(encode(robot)) == robot


@pytest.mark.parametrize(
    ("schema", "message"),
    [
        ("viewer", m)
        for m in (View(), Start(), Stop(), Reset(), Remove(3), GridRequest(), LabRequest())
    ]
    + [("agent", m) for m in (Bye(), Ping(), BriefingRequest(8))],
)
def test_commands(schema, message):
    valid(encode(message), schema)
    assert decode_from_client(encode(message)) == message


@given(st.binary(max_size=60), st.integers(0, len(FIGURE_4_13)), st.integers(0, 5))
def test_damage_gives_a_message_or_an_input_error(junk, at, cut):
    try:
        message = decode_from_client(FIGURE_4_13[:at] + junk + FIGURE_4_13[at + cut :])
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert decode_from_client(encode(message)) == message


def test_parts_join_in_any_order():
    whole = encode(Lab(50, 50, [Wall.box(i / 10, 0, i / 10 + 1, 1) for i in range(300)]))
    parts, joiner = split(whole), Joiner()
    assert len(parts) > 3 and all(
        len(part) <= SAFE_DATAGRAM and valid(part) is not None for part in parts
    )
    results = [joiner.add(decode_from_server(part)) for part in [parts[1], *reversed(parts)]]
    assert results == [None] * len(parts) + [whole]


number_like = (
    st.text('0123456789.,-+eE_ \t\v\x1cnaif"<', max_size=8)
    | st.floats().map(repr)
    | st.integers().map(str)
)


@settings(max_examples=500)
@given(
    st.lists(number_like | st.just("1"), min_size=3, max_size=3),
    st.sampled_from(["LeftMotor", "Angular", "DIR"]),
)
def test_the_shortcut_reads_as_the_full_reader_does(texts, name):
    shape = f'<Actions Time="%s" {name}="%s" Seq="%s"/>'
    decode_from_client((shape % (1, 1, 1)).encode())
    assert shortcut.recall((shape % (2, 2, 2)).encode()).time == 2
    datagram = (shape % tuple(texts)).encode()
    if actions := shortcut.recall(datagram):
        assert vars(actions) == vars(read_from_client(datagram))


def test_xml_that_nests_too_deeply_names_the_tag_that_is_left_open_and_its_first_line():
    whole = '<Wall><Corner X="1" Y="1"/></Wall><!-- <a><a> -->\n' * 300
    with pytest.raises(InputError, match=r"<Corner> is left open.*with /> or </Corner>") as caught:
        parse(f"<Lab>\n{whole}<Wall>\n" + '<Corner X="1" Y="1">\n' * 300 + "</Wall></Lab>")
    assert caught.value.line == 303
    parse("<a>" * 256 + "</a>" * 256)
    with pytest.raises(InputError, match="too long, line 1"):
        parse(f"<a>{'x' * 11_000_000}</a>")
