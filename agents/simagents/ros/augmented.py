"""A real chair that runs ROS 2, as a Real body with the simulator's obstacles in its scans."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from simagents.hardware.chair import QUIET
from simagents.hardware.delay import Scan, place_of
from simagents.hardware.frames import Transform
from simagents.hardware.twin import POSE_PERIOD, Twin
from simagents.ros.messages import FOOTPRINT, full_name
from simagents.ros.node import Node
from simagents.ros.orders import twist_types
from simagents.ros.sensors import BASE
from simagents.ros.types import heading_of
from simprotocol import Actions, BodyType, InputError, Laser, Link, Measures, Pose, Robot
from simprotocol.messages.sensors import MAX_SAMPLES

_POSES = (
    "nav_msgs/msg/Odometry",
    *(f"geometry_msgs/msg/{name}" for name in ("PoseStamped", "PoseWithCovarianceStamped")),
)
_SCAN = "sensor_msgs/msg/LaserScan"
_PATIENCE = 3.0  # seconds before a wait is explained
_LOOK = 0.005
_HAIR = 0.001  # Many nodes discard a range that is not above the least.
_MOST_TILT = math.radians(5)
_FARTHEST = 100.0  # of the virtual laser, in metres


class RealChair:
    """`frame` leads to the map, or is where the first pose lies. None: poses are the map's own."""

    def __init__(
        self,
        node: Node,
        namespace: str,
        pose: str,
        frame: Transform | Pose | None,
        check: Callable[[], None],
    ) -> None:
        self._node, self._frame, self._check = node, frame or Transform(), check
        names = pose, "scan", "tf_static", "merged_scan", "virtual_contact"
        self._poses, self._scans, self._statics, self._merged, self._contact = (
            full_name(name, namespace) for name in names
        )
        node.subscribe(self._poses, *_POSES)
        node.subscribe(self._scans, _SCAN)
        node.subscribe(self._statics, "tf2_msgs/msg/TFMessage", is_latched=True)
        node.advertise(self._merged, _SCAN)
        node.advertise(self._contact, "std_msgs/msg/Bool")
        self._stale, self._commands = (
            full_name(n, namespace) for n in ("virtual_stale", "cmd_vel")
        )
        self._twist = twist_types(node.types.distro)[0]
        node.advertise(self._stale, "std_msgs/msg/Bool")
        node.advertise(self._commands, self._twist)
        self._links: dict[str, Any] = {}  # by the child's frame
        self._pose, self._pose_at = Pose(0, 0), -math.inf

    def registration(self, body: Robot) -> Robot:
        """Waits for the chair. The body gets an all-round laser in the real one's place."""
        began, scan = monotonic(), None
        while True:
            scan = [scan, *self._hear()][-1]
            mount = scan and self._mount(scan.header.frame_id)
            if mount and self._pose_at > began:
                break
            if monotonic() - began > _PATIENCE:
                self._node.warn(self._lack(scan, bool(mount)))
        self._last_scan, (self._rotation, (x, y, z)) = scan, mount
        if abs(self._rotation.apply((0, 0, 1))[2]) < math.cos(_MOST_TILT):
            raise InputError(
                f"the laser of {self._scans} is tilted; only a level one can be merged"
            )
        self._laser = Laser(0, x, y, max(z, 0.05), fov=math.tau, samples=MAX_SAMPLES)
        self._laser = replace(self._laser, max_range=_FARTHEST)
        pose = self._pose
        body = replace(body, x=pose.x, y=pose.y, heading=pose.heading)
        return replace(body, type=BodyType.REAL, lasers=(self._laser,))

    def follow(self, link: Link) -> None:
        """Until the run is over. However this ends, the chair is told to stop."""
        robot = link.briefing().robot
        sees_all_round = robot.lasers and robot.lasers[0].fov > math.tau - 0.01
        if robot.type is not BodyType.REAL or not sees_all_round:
            raise InputError("in a scenario, --pose needs body: {type: Real} and its own laser")
        try:
            self._follow(link, robot)
        finally:
            self._hold(True)
            self._merge(self._last_scan, None)

    def _follow(self, link: Link, robot: Robot) -> None:
        twin = Twin(Pose(robot.x or 0.0, robot.y or 0.0, robot.heading or 0.0), monotonic())
        period = link.parameters.cycle_time if link.lockstep else POSE_PERIOD
        measures, virtual, sent_at = Measures(-1), None, -math.inf
        while True:
            scans, now = self._hear(), monotonic()
            before, measures = measures, _newest(link, measures)
            if measures.over:
                return
            if measures is not before:
                twin.hear(measures, now)
                self._node.publish(self._contact, self._flag(bool(measures.collision)))
            trouble = f"{self._poses} has gone quiet" if now - self._pose_at > QUIET else ""
            if not (then := twin.pose_of_readings(now, trouble)):
                virtual = None
            elif measures is not before and (ranges := measures.lasers.get(robot.lasers[0].id)):
                virtual = Scan(then, robot.lasers[0], ranges)
            for scan in scans:
                self._merge(scan, virtual)
            if now - sent_at >= period:
                self._hold(virtual is None)
                # An old pose that was sent again would hide a gap from the server.
                report = twin.report(self._pose, now) if self._pose_at > sent_at else Actions()
                link.send(replace(report, time=max(measures.time, 0)) if link.lockstep else report)
                sent_at = now

    def _hold(self, is_stale: bool) -> None:
        """A lock for a multiplexer of commands, and a stop for a chair that has none."""
        self._node.publish(self._stale, self._flag(is_stale))
        if is_stale:
            self._node.publish(self._commands, self._node.types.new(self._twist))

    def _flag(self, value: bool) -> Any:
        return self._node.types.new("std_msgs/msg/Bool", data=value)

    def _lack(self, scan: Any, has_mount: bool) -> str:
        if scan and not has_mount:
            return f"{self._statics} has no transform from {BASE} to {scan.header.frame_id} yet"
        topic = self._poses if scan else self._scans
        return f"nothing has come on {topic} in ROS domain {self._node.domain}"

    def _hear(self) -> list[Any]:
        """Note poses and transforms, and return the scans."""
        self._node.wait(_LOOK)
        self._check()
        for message in self._node.take(self._statics):
            self._links |= {each.child_frame_id: each for each in message.transforms}
        for message in self._node.take(self._poses):
            self._note(getattr(message.pose, "pose", message.pose))
        return self._node.take(self._scans)

    def _note(self, pose: Any) -> None:
        x, y, heading = pose.position.x, pose.position.y, heading_of(pose.orientation)
        if not abs(x) + abs(y) + abs(heading) < 1e6:
            self._node.warn(f"{self._poses} has a pose with NaN or an absurd number; it is ignored")
            return
        if isinstance(self._frame, Pose):
            self._frame = Transform.between(Pose(x, y, heading), self._frame)
        self._pose = self._frame.to_lab(Pose(x, y, heading))
        self._pose_at = monotonic()

    def _mount(self, frame: str) -> tuple[Any, list[float]] | None:
        """A frame's rotation and place on the body."""
        rotation, place, is_on_body = Rotation.identity(), np.zeros(3), False
        for _ in range(len(self._links) + 1):
            is_on_body |= frame in (BASE, FOOTPRINT)
            if frame == FOOTPRINT or frame not in self._links:
                break
            link = self._links[frame]
            if frame == BASE and link.header.frame_id != FOOTPRINT:
                break
            q, t, frame = link.transform.rotation, link.transform.translation, link.header.frame_id
            turn = Rotation.from_quat([q.x, q.y, q.z, q.w])
            rotation, place = turn * rotation, np.add(turn.apply(place), (t.x, t.y, t.z))
        return (rotation, place.tolist()) if is_on_body else None

    def _merge(self, scan: Any, virtual: Scan | None) -> None:
        """Without a virtual scan each beam has the least range. ROS would discard a 0."""
        self._last_scan, ranges = scan, np.zeros(len(scan.ranges))
        if virtual:
            angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
            x, y, _ = self._rotation.apply(np.c_[np.cos(angles), np.sin(angles), 0 * angles]).T
            origin = place_of(self._pose, self._laser)
            ranges = virtual.ranges(origin, np.arctan2(y, x) + self._pose.heading)
        self._node.publish(self._merged, replace(scan, ranges=nearer(scan, ranges)))


def _newest(link: Link, measures: Measures) -> Measures:
    """Of those that have come, unless they were overtaken by the one in hand."""
    while message := link.receive(0):
        if isinstance(message, Measures) and (message.run, message.time) >= (
            measures.run,
            measures.time,
        ):
            measures = message
            if measures.over:
                break
    return measures


def nearer(scan: Any, virtual: Any) -> Any:
    """Beam by beam. A real reading that says nothing gives way to a virtual hit."""
    real, least = scan.ranges, scan.range_min + _HAIR
    virtual = np.where(virtual <= scan.range_max, np.maximum(virtual, least), np.inf)
    is_void = np.isnan(real) | (np.isfinite(real) & (real < max(scan.range_min, 1e-6)))
    is_nearer = np.isfinite(virtual) & (is_void | (virtual < real))
    return np.where(is_nearer, virtual, real).astype(np.float32)
