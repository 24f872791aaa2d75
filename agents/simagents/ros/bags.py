"""Reads orders and poses from a ROS 1 or ROS 2 bag. Importing this needs no extra."""

import heapq
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from simprotocol import InputError
from simprotocol.errors import quoted
from simsupport.extras import require

STORAGE = (".db3", ".mcap")
INDEX = "metadata.yaml"
_ROS_1, _SQLITE, _MCAP = b"#ROSBAG", b"SQLite format 3", b"\x89MCAP"
_WISHES = ("goal", "goal_pose", "initialpose")  # poses where nothing stands
_MOST_LISTED = 8

Numbers = tuple[float, ...]
Kind = Mapping[str, Callable[[Any], Numbers]]  # for each type of message, its numbers


def _planar(place: Any, rotation: Any) -> Numbers:
    from simagents.ros.types import heading_of

    return place.x, place.y, heading_of(rotation)


def _pose(pose: Any) -> Numbers:
    return _planar(pose.position, pose.orientation)


SPEEDS: Kind = {
    "Twist": lambda m: (m.linear.x, m.angular.z),
    "TwistStamped": lambda m: (m.twist.linear.x, m.twist.angular.z),
}
STICKS: Kind = {"Joy": lambda m: (m.axes[1], m.axes[0]) if len(m.axes) > 1 else (math.nan,)}
ODOMETRY: Kind = {"Odometry": lambda m: _pose(m.pose.pose)}
POSES: Kind = {
    **ODOMETRY,
    "Pose": _pose,
    "PoseStamped": lambda m: _pose(m.pose),
    "PoseWithCovarianceStamped": lambda m: _pose(m.pose.pose),
    "TransformStamped": lambda m: _planar(m.transform.translation, m.transform.rotation),
}


class Entry(NamedTuple):
    topic: str
    time: float  # when it was recorded, in seconds
    stamp: float  # its header's time; 0 without one
    numbers: Numbers


def is_bag(path: Path) -> bool:
    """By its name or its first bytes, so that a broken bag is not taken for a table."""
    if path.suffix.lower() in (".bag", *STORAGE) or path.name == INDEX:
        return True
    try:  # A pipe must not lose its first bytes.
        return path.is_dir() or (
            path.is_file() and _head(path).startswith((_ROS_1, _SQLITE, _MCAP))
        )
    except OSError:
        return False


def bag_files(path: Path) -> list[Path]:
    """Those of a bag that is named by its folder or its index; any other file stands alone."""
    folder = path.parent if path.name == INDEX else path
    parts = [file for file in folder.glob("*") if file.name == INDEX or file.suffix in STORAGE]
    return [path, *parts]


def check_sqlite_path(path: Path) -> None:
    """rosbags gives SQLite the path as an address, which would lead to another file."""
    if sign := re.search("[?#]|%[0-9A-Fa-f]{2}", str(path)):
        raise InputError(f"a .db3 bag's path cannot have {quoted(sign[0])} in it", file=path)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(64)


class Bag:
    """The few types that are read are the same in every distro, so a bag's own definitions, which
    old ones lack, are not needed."""

    def __init__(self, readers: Sequence[Any], decode: Callable[[bytes, str], Any]) -> None:
        self._readers, self._decode = readers, decode
        self.types = {str(c.topic): _name(c) for r in readers for c in r.connections if c.msgcount}

    def topics(self, kind: Kind) -> list[str]:
        found = (topic for topic, type in self.types.items() if type in kind)
        return sorted(topic for topic in found if topic.rpartition("/")[2] not in _WISHES)

    def choose(self, wanted: str | None, flag: str, what: str, *kinds: Kind) -> str:
        """The topic that is named, or else the only one of the first kind that has any."""
        types = list(dict.fromkeys(type for kind in kinds for type in kind))
        fitting = sorted(topic for topic, type in self.types.items() if type in types)
        for topic in fitting:
            if wanted is not None and topic.lstrip("/") == wanted.lstrip("/"):
                return topic
        found: list[str] = next(filter(None, map(self.topics, kinds)), [])
        if wanted is not None and fitting:
            raise InputError(f"has no {what} on {quoted(wanted)}; {flag} takes {_listed(fitting)}")
        if not found:
            has = f"it has only {_listed(sorted(self.types))}" if self.types else "it is empty"
            raise InputError(f"has no topic of {what} ({', '.join(types)}); {has}")
        if len(found) > 1:
            raise InputError(f"has {what} on {_listed(found)}; choose with {flag}")
        return found[0]

    def entries(self, topics: Collection[str], kind: Kind) -> Iterator[Entry]:
        """In the order of time, and without those whose numbers are not finite."""
        streams = [
            reader.messages(chosen)
            for reader in self._readers
            if (chosen := [c for c in reader.connections if c.topic in topics and _name(c) in kind])
        ]
        with _damage_named():
            for connection, time, data in heapq.merge(*streams, key=lambda each: each[1]):
                message = self._decode(data, connection.msgtype)
                numbers = tuple(map(float, kind[_name(connection)](message)))
                stamp = message.header.stamp if hasattr(message, "header") else None
                if all(map(math.isfinite, numbers)):
                    seconds = stamp.sec + stamp.nanosec / 1e9 if stamp else 0.0
                    yield Entry(connection.topic, time / 1e9, seconds, numbers)


@contextmanager
def opened(path: Path) -> Iterator[Bag]:
    """An InputError raised meanwhile gets the bag's name."""
    require("ros", "rosbags")
    try:
        with ExitStack() as files:
            with _damage_named():
                readers, decode = _readers_of(path.parent if path.name == INDEX else path)
                bag = Bag([files.enter_context(reader) for reader in readers], decode)
            yield bag
    except InputError as error:
        error.file = error.file or path
        raise


def _readers_of(path: Path) -> tuple[list[Any], Callable[[bytes, str], Any]]:
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    parts = [path]
    if not path.is_dir():
        head = _head(path)
        if head.startswith(_ROS_1):
            return [rosbag1.Reader(path)], get_typestore(Stores.ROS1_NOETIC).deserialize_ros1
        if head.startswith(_MCAP) and b"simserver" in head:
            raise InputError("is a recording; simserver export --bag makes a bag of it")
        if not head.startswith((_SQLITE, _MCAP)):
            raise InputError("is not a ROS bag")
    elif not (path / INDEX).exists():  # A recorder that was killed leaves none.
        parts = sorted(each for each in path.iterdir() if each.suffix in STORAGE)
        if not parts:
            raise InputError(f"is a folder, but no ROS 2 bag: it has no {INDEX}, .db3 or .mcap")
    if path.suffix == ".db3" or any(path.glob("*.db3")):
        check_sqlite_path(path)
    return [*map(rosbag2.Reader, parts)], get_typestore(Stores.ROS2_JAZZY).deserialize_cdr


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # whatever SQLite, a decompressor or a parser meets first
        cause = getattr(error, "strerror", None) or " ".join(str(error).split()) or repr(error)
        raise InputError(f"cannot be read as a bag: {cause[:200]}") from None


def _name(connection: Any) -> str:
    """Of its type, if that is a standard one."""
    package, *_, name = connection.msgtype.split("/")
    return str(name) if package in ("geometry_msgs", "nav_msgs", "sensor_msgs") else ""


def _listed(topics: Sequence[str]) -> str:
    more = len(topics) - _MOST_LISTED
    return ", ".join(topics[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
