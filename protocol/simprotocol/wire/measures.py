"""Measures from XML, and the parts of them that are no sensor's readings."""

from typing import Any

from simprotocol.binding.markup import Element, character_data, tag_of
from simprotocol.binding.message import read, skip_unknown
from simprotocol.binding.values import ON_OFF, YES_NO, parse_number
from simprotocol.errors import InputError
from simprotocol.messages.measures import READINGS, Measures, Readings
from simprotocol.messages.radio import Packet
from simprotocol.messages.readings import Heard, Score
from simprotocol.messages.robot import Robot


def write_news(
    messages: tuple[Heard, ...], packets: tuple[Packet, ...], neighbours: tuple[int, ...] | None
) -> bytes:
    parts = [
        f'<Message From="{sender}">{character_data(text)}</Message>' for sender, text in messages
    ]
    parts += [
        f'<Packet From="{p.sender}" To="{p.to}" Sent="{p.sent}"'
        f' Hops="{p.hops}">{character_data(p.text)}</Packet>'
        for p in packets
    ]
    if neighbours is not None:
        parts.append(f'<Neighbours Ids="{" ".join(map(str, neighbours))}"/>')
    return "".join(parts).encode()


_SENSORS = {reading.tag.lower(): reading for reading in READINGS.values()}
_SWITCHES = {
    "leds": {"endled": "end_led", "returningled": "returning_led", "visitingled": "visiting_led"},
    "buttons": {"start": "start", "stop": "stop"},
}


def read_measures(root: Element) -> Measures:
    try:
        head = _attributes(root)
        given: dict[str, Any] = {"time": int(head["time"]), "run": int(head.get("run", 0))}
        if "age" in head:
            given["seq"] = int(head["seq"]) if "seq" in head else None
            given["age"], given["stale"] = parse_number(head["age"]), YES_NO.parse(head["stale"])
        for part in root:
            if (tag := tag_of(part)) == "sensors":
                _read_sensors(part, given)
            elif switches := _SWITCHES.get(tag):
                texts = _attributes(part)
                given |= {switches[n]: ON_OFF.parse(t) for n, t in texts.items() if n in switches}
    except (LookupError, ValueError, OverflowError) as error:
        raise InputError(f"<Measures> cannot be read: {error!r}", root.sourceline) from None
    return Measures(**given)


def read_readings(element: Element) -> Readings:
    if len(element) < 2:
        raise InputError("<Readings> needs <Robot> and <Measures>", element.sourceline)
    return Readings(read(Robot, element[0], skip_unknown), read_measures(element[1]))


def _read_sensors(sensors: Element, given: dict[str, Any]) -> None:
    for name, text in _attributes(sensors).items():
        if reading := _SENSORS.get(name):
            reading.store(given, 0, reading.numbers({name: text}))
    messages, packets = [], []
    for child in sensors:
        tag, texts = tag_of(child), _attributes(child)
        if reading := _SENSORS.get(tag):
            reading.store(
                given, int(texts["id"]) if reading.numbered else 0, reading.numbers(texts)
            )
        elif tag == "message":
            messages.append(Heard(int(texts["from"]), child.text or ""))
        elif tag == "packet":
            facts = (int(texts[name]) for name in ("to", "sent", "hops"))
            packets.append(Packet(int(texts["from"]), child.text or "", *facts))
        elif tag == "neighbours":
            given["neighbours"] = tuple(map(int, texts["ids"].split()))
        elif tag == "score":
            counts = [
                int(texts[n]) for n in ("score", "arrivaltime", "returningtime", "collisions")
            ]
            flags = ON_OFF.parse(texts["collision"]), texts.get("visitedmask", "")
            given["score"] = Score._make((*counts, *flags))
        elif tag == "readings":
            mount = read_readings(child)
            given.setdefault("mounts", {})[mount.robot.name] = mount
    given["messages"], given["packets"] = tuple(messages), tuple(packets)


def _attributes(element: Element) -> dict[str, str]:
    return {name.lower(): text for name, text in element.items()}
