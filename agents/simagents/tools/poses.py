"""Places Real bodies where a tracker, a recorded table or a ROS bag says."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic, sleep

from simagents.hardware.frames import Transform
from simagents.ros import bags
from simprotocol import Actions, BodyType, InputError, Link, LinkError, Pose, Robot
from simprotocol.messages.actions import Ping
from simsupport.tables import Row, read_rows

_COLUMNS = {
    "time": ("t", "timestamp", "seconds"),
    "name": ("tag", "id", "robot"),
    "x": (),
    "y": (),
    "heading": ("dir", "theta", "yaw"),
    "length": (),
    "width": (),
}
_LONGEST_NAME = 64

log = logging.getLogger(__name__)

Sample = tuple[float | None, Robot]  # when, if the table says, and a body at its pose


def read_poses(lines: Iterable[str], body: Robot, is_live: bool) -> Iterator[Sample]:
    """A live feed goes on past a bad line; a file does not."""
    row = None
    for row in read_rows(lines, _COLUMNS, {"x", "y"}):
        try:
            yield _sample(row, body)
        except InputError as error:
            error.line = row.line
            if not is_live:
                raise
            log.warning("line %d is ignored: %s", row.line, error)
    if row is None:
        log.warning("there are no rows below the header")


def _sample(row: Row, body: Robot) -> Sample:
    return row.number("time") if "time" in row.scales else None, replace(
        body,
        name=row.text("name", body.name),
        type=BodyType.REAL,
        x=row.number("x"),
        y=row.number("y"),
        heading=math.radians(row.number("heading")) if "heading" in row.cells else None,
        length=row.number("length") if "length" in row.cells else body.length,
        width=row.number("width") if "width" in row.cells else body.width,
    )


def read_bag(path: Path, topics: Sequence[str], body: Robot) -> Iterator[Sample]:
    """A body for each topic, named after its namespace if that tells it from the others."""
    with bags.opened(path) as bag:
        wanted: Sequence[str | None] = topics or [None]
        chosen = {bag.choose(topic, "--topic", "poses", bags.POSES) for topic in wanted}
        names = {topic: topic.strip("/").rpartition("/")[0] or topic for topic in chosen}
        if len(set(names.values())) < len(names):
            names = {topic: topic for topic in chosen}
        entry = None
        for entry in bag.entries(chosen, bags.POSES):
            name, (x, y, heading) = names[entry.topic].strip("/")[-_LONGEST_NAME:], entry.numbers
            placed = replace(body, name=name, type=BodyType.REAL, x=x, y=y, heading=heading)
            yield entry.time, placed
        if entry is None:
            raise InputError("none of its poses has numbers that can be used")


def in_lab(frame: Transform | Pose, samples: Iterable[Sample]) -> Iterator[Sample]:
    """All shifted and turned together. Given a Pose, so that the first one lies there."""
    for time, robot in samples:
        own = Pose(robot.x or 0.0, robot.y or 0.0, robot.heading or 0.0)
        frame = Transform.between(own, frame) if isinstance(frame, Pose) else frame
        pose = frame.to_lab(own)
        heading = None if robot.heading is None else pose.heading
        yield time, replace(robot, x=pose.x, y=pose.y, heading=heading)


def paced(samples: Iterable[Sample], period: float) -> Iterator[Robot]:
    """At the table's own times; without any, one row of each body a period."""
    began, first, counts = monotonic(), None, dict[str, int]()
    for time, robot in samples:
        counts[robot.name] = counts.get(robot.name, -1) + 1
        time = counts[robot.name] * period if time is None else time
        first = time if first is None else first
        sleep(max(began + time - first - monotonic(), 0))
        yield robot


def feed(robots: Iterable[Robot], host: str, port: int, hold: bool) -> None:
    """Each name joins at its first pose. All leave at the end, unless `hold` keeps them there."""
    links: dict[str, Link] = {}
    with ExitStack() as joined:
        for seq, robot in enumerate(robots):
            if robot.name not in links:
                links[robot.name] = joined.enter_context(Link(robot, host, port))
            link = links[robot.name]
            link.send(Actions(x=robot.x, y=robot.y, heading=robot.heading, seq=seq))
            while link.receive(0):  # Reading is how a server that has gone is noticed.
                pass
        if links:
            with suppress(LinkError):
                for _ in range(2):  # The second cycle from now has surely shown the last pose.
                    link.receive()
        while hold and links:
            for link in links.values():
                link.send(Ping())
                while link.receive(0):
                    pass
            sleep(0.5)
