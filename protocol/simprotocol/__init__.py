"""The simulator's messages and client. The names listed here are the public ones."""

from simprotocol.agent import Agent, run
from simprotocol.briefing import Briefing, Goal
from simprotocol.codec import decode_from_client, decode_from_server, encode
from simprotocol.errors import InputError, LinkError, Refused
from simprotocol.lab import Beacon, Corner, Grid, Lab, Pose, Target, Wall
from simprotocol.link import AsyncLink, Link
from simprotocol.measures import Heard, Measures
from simprotocol.parameters import Parameters, Reply
from simprotocol.readings import ConeReading, Gps
from simprotocol.robot import FULL_POWER, Actions, BodyType, Cone, Kind, LineSensor, Robot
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
    "Cone",
    "ConeReading",
    "Corner",
    "Goal",
    "Gps",
    "Grid",
    "GridRequest",
    "Heard",
    "InputError",
    "Kind",
    "Lab",
    "LineSensor",
    "Link",
    "LinkError",
    "Measures",
    "Parameters",
    "Pose",
    "Refused",
    "Remove",
    "Reply",
    "Reset",
    "Restart",
    "Robot",
    "RobotState",
    "RobotView",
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
