"""The simulator's messages and client. The names listed here are the public ones.

Messages are frozen, and raise InputError for a value that the wire cannot carry. `FULL_POWER` is
the greatest motor power, 0.15.
"""

from simprotocol.client.agent import Agent, run
from simprotocol.client.link import AsyncLink, Link
from simprotocol.errors import InputError, LinkError, Refused
from simprotocol.messages.actions import FULL_POWER, Actions
from simprotocol.messages.body import BodyType, Caster, Controller, Drive, Kind, Lamp, Seer
from simprotocol.messages.briefing import Briefing, Goal
from simprotocol.messages.chassis import Block, Chassis
from simprotocol.messages.drawing import Draw, DrawnMap
from simprotocol.messages.lab import (
    Beacon,
    Corner,
    Doorway,
    Floor,
    Grid,
    Lab,
    Magnet,
    Pose,
    Room,
    Target,
    Unknown,
    Wall,
)
from simprotocol.messages.measures import Measures
from simprotocol.messages.parameters import Parameters, Reply
from simprotocol.messages.pictures import Picture
from simprotocol.messages.radio import Environment, Packet, Radio, Send
from simprotocol.messages.readings import ConeReading, Gps, Heard, ImuReading
from simprotocol.messages.robot import Robot
from simprotocol.messages.sensors import (
    Camera,
    Cone,
    DepthCamera,
    Detector,
    Encoders,
    GpsFaults,
    Imu,
    LaneEdge,
    Laser,
    LineSensor,
    Magnetometer,
    Point,
    Positioning,
    Reads,
)
from simprotocol.messages.viewing import (
    GridRequest,
    Remove,
    Reset,
    Restart,
    RobotState,
    RobotView,
    Start,
    Stop,
    View,
)
from simprotocol.wire.codec import decode_from_client, decode_from_server, encode

__all__ = [
    "FULL_POWER",
    "Actions",
    "Agent",
    "AsyncLink",
    "Beacon",
    "Block",
    "BodyType",
    "Briefing",
    "Camera",
    "Caster",
    "Chassis",
    "Cone",
    "ConeReading",
    "Controller",
    "Corner",
    "DepthCamera",
    "Detector",
    "Doorway",
    "Draw",
    "DrawnMap",
    "Drive",
    "Encoders",
    "Environment",
    "Floor",
    "Goal",
    "Gps",
    "GpsFaults",
    "Grid",
    "GridRequest",
    "Heard",
    "Imu",
    "ImuReading",
    "InputError",
    "Kind",
    "Lab",
    "Lamp",
    "LaneEdge",
    "Laser",
    "LineSensor",
    "Link",
    "LinkError",
    "Magnet",
    "Magnetometer",
    "Measures",
    "Packet",
    "Parameters",
    "Picture",
    "Point",
    "Pose",
    "Positioning",
    "Radio",
    "Reads",
    "Refused",
    "Remove",
    "Reply",
    "Reset",
    "Restart",
    "Robot",
    "RobotState",
    "RobotView",
    "Room",
    "Seer",
    "Send",
    "Start",
    "Stop",
    "Target",
    "Unknown",
    "View",
    "Wall",
    "decode_from_client",
    "decode_from_server",
    "encode",
    "run",
]
