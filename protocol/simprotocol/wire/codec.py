"""Datagrams to messages and back."""

from simprotocol.binding.markup import parse, tag_of
from simprotocol.binding.message import Message, read, refuse_unknown, skip_unknown, write
from simprotocol.errors import InputError, advice, quoted
from simprotocol.messages.actions import Actions, Bye, Ping
from simprotocol.messages.briefing import Briefing, BriefingRequest
from simprotocol.messages.lab import Grid, Lab
from simprotocol.messages.measures import Measures, Readings
from simprotocol.messages.parameters import Reply
from simprotocol.messages.robot import Robot, RobotBeacon
from simprotocol.messages.viewing import (
    Bodies,
    Details,
    Drop,
    GridRequest,
    LabRequest,
    Remove,
    Reset,
    Restart,
    RobotView,
    Speed,
    Start,
    Step,
    Stop,
    View,
    Watch,
)
from simprotocol.wire import shortcut
from simprotocol.wire.measures import read_measures, read_readings
from simprotocol.wire.parts import Part

Incoming = Message | Measures | Readings

DEFAULT_PORT = 6000
MAX_DATAGRAM = 65_507  # UDP's own limit
MAX_CLIENT_DATAGRAM = 8192

_Messages = tuple[type[Message], ...]
_FROM_BOTH = LabRequest, Bye, Ping
FROM_AGENTS: _Messages = Robot, RobotBeacon, Actions, BriefingRequest, *_FROM_BOTH
FROM_VIEWERS: _Messages = (
    View,
    Start,
    Stop,
    Reset,
    GridRequest,
    Watch,
    Step,
    Speed,
    Drop,
    *_FROM_BOTH,
)
FROM_SERVERS: _Messages = Reply, Briefing, Lab, Grid, RobotView, Restart, Part, Bodies, Details, Bye
_FROM_CLIENTS = {cls.tag.lower(): cls for cls in (*FROM_AGENTS, *FROM_VIEWERS)}
_FROM_SERVERS = {cls.tag.lower(): cls for cls in FROM_SERVERS}


def encode(message: Message) -> bytes:
    """A message as a datagram, with the closing NUL that stock clients cut off unseen."""
    return write(message).encode() + b"\0"


def decode_from_client(datagram: bytes) -> Message:
    """The message in an agent's or a viewer's datagram. Raises InputError if there is none.

    It is strict, so that a misspelt name is reported rather than left at its default.
    """
    if len(datagram) > MAX_CLIENT_DATAGRAM:
        raise InputError(f"a datagram may have {MAX_CLIENT_DATAGRAM} bytes; this one has more")
    if actions := shortcut.recall(datagram):
        return actions
    message = read_from_client(datagram)
    if type(message) is Actions:
        shortcut.learn(datagram)
    return message


def read_from_client(datagram: bytes) -> Message:
    root = parse(datagram)
    cls = _FROM_CLIENTS.get(tag_of(root))
    if cls is None:
        known = [cls.tag for cls in _FROM_CLIENTS.values()]
        raise InputError(f"there is no message {quoted(root.tag)}; {advice(str(root.tag), known)}")
    if cls is Robot and any(name.lower().startswith("removed") for name in root.attrib):
        cls = Remove
    message = read(cls, root, refuse_unknown)
    if isinstance(message, RobotBeacon):
        return Robot(message.name, message.id, beacon=message.height)
    return message


def decode_from_server(datagram: bytes) -> Incoming:
    """The message in a server's datagram. Raises InputError if there is none.

    It is lenient, so that a client keeps working with a server that says more.
    """
    root = parse(datagram)
    if (tag := tag_of(root)) == "measures":
        return read_measures(root)
    if tag == "readings":
        return read_readings(root)
    if tag not in _FROM_SERVERS:
        raise InputError(f"there is no message {quoted(root.tag)}")
    return read(_FROM_SERVERS[tag], root, skip_unknown)
