"""What a robot publishes, as topics and rosbags' messages. No transport: bags use it too."""

import cmath
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from simagents.hardware.chair import ChairState
from simagents.hardware.modes import Odometry
from simagents.ros import sensors
from simagents.ros.sensors import BASE, Frame
from simagents.ros.types import Types, quaternion, stamp
from simprotocol import Goal, Lab, Measures, Pose, Robot
from simsupport.obstacles import all_blocked, obstacles_for
from simsupport.occupancy import rasterize

MAP, ODOM, FOOTPRINT = "map", "odom", "base_footprint"
CLOCK = "/clock"

_RESOLUTION = 0.05  # of the map, in metres, unless it would have more cells than this:
_MOST_CELLS = 16_000_000
_CIRCLE_CORNERS = 16
# Assumed: the variances of x, y, z, roll, pitch and yaw, or of their rates. Filters need some.
_COVARIANCE = np.diag([1e-3, 1e-3, 1e-6, 1e-6, 1e-6, 1e-2]).ravel()

Published = Iterator[tuple[str, Any]]  # a topic's full name, and a message


class Topic(NamedTuple):
    type: str
    is_latched: bool = False  # A late subscriber still gets its last message.


_TOPICS = {
    CLOCK: Topic("rosgraph_msgs/msg/Clock"),
    "tf": Topic("tf2_msgs/msg/TFMessage"),
    "tf_static": Topic("tf2_msgs/msg/TFMessage", True),
    "map": Topic("nav_msgs/msg/OccupancyGrid", True),
    "footprint": Topic("geometry_msgs/msg/PolygonStamped", True),
    "initialpose": Topic("geometry_msgs/msg/PoseWithCovarianceStamped", True),
    "goal_pose": Topic("geometry_msgs/msg/PoseStamped", True),
    "contact": Topic("std_msgs/msg/Bool"),
    "true_pose": Topic("geometry_msgs/msg/PoseStamped"),
    "odom": Topic("nav_msgs/msg/Odometry"),
}


def namespace_for(name: str) -> str:
    """A robot's name as one that ROS allows."""
    word = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")
    return word if word[:1].isalpha() else f"robot_{word}".rstrip("_")


def full_name(topic: str, namespace: str) -> str:
    return topic if topic.startswith("/") else "/".join(["", *filter(None, [namespace, topic])])


def footprint_of(robot: Robot) -> list[tuple[float, float]]:
    """Anticlockwise about the middle of the axle. A circle's polygon lies around it."""
    if robot.radius:
        reach = robot.radius / math.cos(math.pi / _CIRCLE_CORNERS)
        corners = (
            cmath.rect(reach, math.tau * n / _CIRCLE_CORNERS) for n in range(_CIRCLE_CORNERS)
        )
        return [(corner.real, corner.imag) for corner in corners]
    front, rear, side = robot.extent
    return [(front, side), (-rear, side), (-rear, -side), (front, -side)]


class Messages:
    """One robot's messages in one run. `robot` is as built, like that of a Briefing.

    All topics but the clock are under the namespace, `tf` too, and so the frames keep their names.
    `odom` starts at zero where the robot stands at its first cycle.
    """

    def __init__(self, types: Types, robot: Robot, cycle_time: float, namespace: str = "") -> None:
        self.types, self._robot, self._cycle_time = types, robot, cycle_time
        self._namespace, self._odometry = namespace, Odometry((0.0, 0.0, 0.0), robot.wheel_track)
        own = _TOPICS | {name: Topic(type) for name, type in sensors.topics(robot).items()}
        if not robot.encoders:
            del own["odom"]
        self.topics = {self.name(name): topic for name, topic in own.items()}  # all that it may use

    def name(self, topic: str) -> str:
        return full_name(topic, self._namespace)

    def start(self, lab: Lab) -> Published:
        """What is said once: the sensors' frames, the map, the outline and the stated start."""
        robot, zero = self._robot, stamp(0)
        frames = Frame(FOOTPRINT, BASE), *sensors.frames(robot)
        yield self._transforms("tf_static", zero, frames)
        size = max(
            _RESOLUTION, math.ceil(100 * math.sqrt(lab.width * lab.height / _MOST_CELLS)) / 100
        )
        cells = rasterize(all_blocked(obstacles_for(lab, robot)), lab, size, border=True)
        origin = _pose(lab.x - size, lab.y - size, 0.0)
        info = {"resolution": size, "height": len(cells), "width": len(cells.T), "origin": origin}
        yield self._message("map", header=(zero, MAP), info=info, data=cells.ravel())
        outline = {"points": footprint_of(robot)}
        yield self._message("footprint", header=(zero, FOOTPRINT), polygon=outline)
        if robot.x is not None and robot.y is not None:
            start = _pose(robot.x, robot.y, robot.heading or 0.0), _COVARIANCE
            yield self._message("initialpose", header=(zero, MAP), pose=start)

    def goal(self, goal: Goal, cycle: int = 0) -> tuple[str, Any]:
        pose = _pose(goal.x, goal.y, goal.heading or 0.0)
        return self._message("goal_pose", header=(self._stamp(cycle), MAP), pose=pose)

    def clock(self, cycle: int) -> tuple[str, Any]:
        return self._message(CLOCK, clock=self._stamp(cycle))

    def cycle(self, measures: Measures, truth: Pose | None = None) -> Published:
        """One cycle's, without the clock; `scan` is the last. Give the cycles in order.

        With `truth` there are also `true_pose`, and the transform from the map.
        """
        now, frames = self._stamp(measures.time), []
        if is_counted := self._count(measures):
            x, y, heading = self._odometry.pose
            frames.append(Frame(ODOM, FOOTPRINT, (x, y, 0.0), quaternion(heading)))
            yield self._odom(now)
        if truth:
            yield self._message(
                "true_pose", header=(now, MAP), pose=_pose(truth.x, truth.y, truth.heading)
            )
            frames.insert(0, self._from_map(truth, ODOM if is_counted else FOOTPRINT))
        if frames:
            yield self._transforms("tf", now, frames)
        if measures.collision is not None:
            yield self._message("contact", data=measures.collision)
        for topic, fields in sensors.readings(self._robot, measures, now, self._cycle_time):
            yield self._message(topic, **fields)

    def _count(self, measures: Measures) -> bool:
        if not ((encoders := self._robot.encoders) and measures.encoders):
            return False
        left, right = (ticks / encoders.ticks_per_metre for ticks in measures.encoders)
        self._odometry.update(ChairState(measures.time * self._cycle_time, left, right, False, ()))
        return True

    def _odom(self, now: Any) -> tuple[str, Any]:
        odometry = self._odometry
        speeds = (odometry.linear, 0.0, 0.0), (0.0, 0.0, odometry.angular)
        return self._message(
            "odom",
            header=(now, ODOM),
            child_frame_id=FOOTPRINT,
            pose=(_pose(*odometry.pose), _COVARIANCE),
            twist=(speeds, _COVARIANCE),
        )

    def _from_map(self, truth: Pose, child: str) -> Frame:
        """What puts the odometry's pose on the true one. Without encoders that stays zero."""
        x, y, heading = self._odometry.pose
        turn = truth.heading - heading
        shift = complex(truth.x, truth.y) - complex(x, y) * cmath.rect(1, turn)
        return Frame(MAP, child, (shift.real, shift.imag, 0.0), quaternion(turn))

    def _stamp(self, cycle: int) -> tuple[int, int]:
        return stamp(cycle * self._cycle_time)

    def _transforms(self, topic: str, now: Any, frames: Iterable[Frame]) -> tuple[str, Any]:
        transforms = [((now, f.parent), f.name, (f.place, f.rotation)) for f in frames]
        return self._message(topic, transforms=transforms)

    def _message(self, topic: str, **fields: Any) -> tuple[str, Any]:
        name = self.name(topic)
        return name, self.types.new(self.topics[name].type, **fields)


def _pose(x: float, y: float, heading: float) -> tuple[Any, ...]:
    return (x, y, 0.0), quaternion(heading)
