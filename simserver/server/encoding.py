"""A robot's readings as datagrams, and the whitespace of all that the original sends."""

from lxml import etree

from simprotocol.binding.message import write
from simprotocol.messages.measures import STALE_AFTER
from simprotocol.wire.layout import Phase
from simprotocol.wire.measures import write_news
from simserver.engine.data import Data
from simserver.engine.member import Member
from simserver.engine.real import pose_age
from simserver.engine.sensors.stale import blind
from simserver.world.profile import Profile

_KEEPS_CDATA = etree.XMLParser(strip_cdata=False)


def in_dialect(datagram: bytes, profile: Profile) -> bytes:
    """Some of the original's clients find an element by counting nodes, whitespace included."""
    if not profile.indents:
        return datagram
    root = etree.fromstring(datagram[:-1], _KEEPS_CDATA)
    etree.indent(root, "\t")
    return etree.tostring(root, encoding="utf-8") + b"\n\0"


def encode_measures(data: Data, member: Member, phase: Phase, waited: float = 0.0) -> bytes:
    """`waited` is for how many seconds the clock has stood since the readings were made."""
    news = b""
    if member.heard or member.robot.radio:
        news = write_news(member.heard, member.packets, member.neighbours)
    if member.robot.reads:
        news += b"".join(_mount(data, mount, phase) for mount in data.mounts_read_by(member))
    if data.world.parameters.score_sensor:
        news += f"<Score{data.score(member).attributes()}/>".encode()
    return in_dialect(_measures(data, member, phase, news, waited), data.world.profile)


def encode_readings(data: Data, member: Member, phase: Phase, news: bytes = b"") -> bytes:
    """For a viewer, who sees the body as it truly is."""
    member.description = member.description or write(member.placed).encode()
    return _readings(member.description, _measures(data, member, phase, news, 0.0))


def _mount(data: Data, mount: Member, phase: Phase) -> bytes:
    if mount.robot.id not in data.stated:
        return encode_readings(data, mount, phase)
    description = write(data.as_stated(mount)).encode()
    return _readings(description, _measures(data, mount, phase, b"", 0.0))


def _readings(description: bytes, measures: bytes) -> bytes:
    return b"<Readings>%b%b</Readings>" % (description, measures[:-1])


def _measures(data: Data, member: Member, phase: Phase, news: bytes, waited: float) -> bytes:
    numbers, pose = data.readings(member), None
    if member.robot.id in data.real:  # A real chair does not stand still with the clock.
        pose = pose_age(data.bodies[member.index])
        pose = pose._replace(age=pose.age + waited)
        if pose.age >= STALE_AFTER and not pose.stale:
            numbers, pose = numbers.copy(), pose._replace(stale=True)
            blind(member.robot, member.layout.channels, numbers)
    return member.layout.encode(phase, numbers, member.leds, member.granted, news, pose)
