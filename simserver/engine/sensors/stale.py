"""What a Real body reads while nobody knows where it is."""

from collections.abc import Sequence

from simprotocol import Robot
from simprotocol.wire.layout import Channel
from simserver.engine.sensors.cone import NEAREST
from simsupport.jit import Array


def blind(robot: Robot, channels: Sequence[Channel], numbers: Array) -> None:
    """Changes a robot's readings so that no range shows free space."""
    curves = {cone.id: cone.response for cone in robot.cones}
    for channel in channels:
        own = numbers[channel.span]
        if channel.reading.field == "cones":  # A Value of 0 would mean that nothing is in range.
            curve = curves[channel.id]
            own[:] = round(curve[0].value, 3) if curve else 1 / NEAREST, 0.0
        elif channel.reading.field == "lasers":
            own[:] = 0
        elif channel.reading.field == "depth_cameras":  # So would a pixel of 0.
            own[2:] = 1
