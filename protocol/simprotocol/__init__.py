"""The simulator's messages and client. The names listed here are the public ones."""

from simprotocol.agent import Agent, run
from simprotocol.briefing import Briefing, Goal
from simprotocol.codec import decode_from_client, decode_from_server, encode
from simprotocol.errors import InputError, LinkError, Refused
from simprotocol.lab import Beacon, Corner, Grid, Lab, Magnet, Pose, Target, Wall
from simprotocol.link import AsyncLink, Link
from simprotocol.measures import Heard, Measures
from simprotocol.parameters import Parameters, Reply
from simprotocol.pictures import Picture
from simprotocol.radio import Environment, Packet, Radio, Send
from simprotocol.readings import ConeReading, Gps
from simprotocol.robot import FULL_POWER, Actions, BodyType, Drive, Kind, Lamp, Robot, Seer
from simprotocol.sensors import (
    Camera,
    Cone,
    DepthCamera,
    Detector,
    Encoders,
    LaneEdge,
    Laser,
    LineSensor,
    Magnetometer,
    Point,
    Positioning,
    Reads,
)
from simprotocol.viewing import (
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

__all__ = [
    "FULL_POWER",
    "Actions",
    "Agent",
    "AsyncLink",
    "Beacon",
    "BodyType",
    "Briefing",
    "Camera",
    "Cone",
    "ConeReading",
    "Corner",
    "DepthCamera",
    "Detector",
    "Drive",
    "Encoders",
    "Environment",
    "Goal",
    "Gps",
    "Grid",
    "GridRequest",
    "Heard",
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
    "Seer",
    "Send",
    "Start",
    "Stop",
    "Target",
    "View",
    "Wall",
    "decode_from_client",
    "decode_from_server",
    "encode",
    "run",
]
