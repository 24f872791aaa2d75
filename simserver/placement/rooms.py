"""The parts into which walls divide a floor, and how a user names one."""

import re
from itertools import pairwise

import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError, Lab
from simprotocol.binding.values import COORDINATE, check_comma
from simsupport.obstacles import partition_walls

_SILL = 0.05  # A threshold this low closes no door.
_CRACK = 0.05  # Nor is a gap this narrow a door: drawn walls often fail to meet.
_LEAST = 1.0  # square metres of a part that is worth a warning
_MOST_LISTED = 5


def rooms(lab: Lab) -> list[BaseGeometry]:
    """The largest first. Each includes the floor under what stands in it but parts nothing."""
    free = shapely.box(*lab.bounds) - partition_walls(lab, _SILL)
    cores = shapely.get_parts(free.buffer(-_CRACK / 2, join_style="mitre"))
    grown = shapely.buffer(cores[shapely.area(cores) > 0], _CRACK / 2, join_style="mitre")
    return sorted(grown, key=lambda room: -room.area)


def room_at(lab: Lab, x: float, y: float) -> BaseGeometry:
    point = shapely.Point(x, y)
    if not shapely.box(*lab.bounds).intersects(point):
        span = "x from {0:g} to {2:g} and y from {1:g} to {3:g}".format(*lab.bounds)
        raise InputError(f"the room's point ({x:g}, {y:g}) is off the floor, which has {span}")
    for room in rooms(lab):
        if room.dwithin(point, 1e-6):
            return room
    raise InputError(
        f"the room's point ({x:g}, {y:g}) is in a wall or in furniture; choose one on free floor"
    )


def doubt(lab: Lab, target: BaseGeometry, room: tuple[float, float] | None, option: str) -> str:
    """A warning if `target` may not be the floor that was meant. `option` is what names a room."""
    parts = [part for part in rooms(lab) if part.area >= _LEAST]
    if room is not None:
        if len(parts) == 1 and parts[0].dwithin(shapely.Point(room), 1e-6):
            return (
                f"no walls close the room at ({room[0]:g}, {room[1]:g}) off from other floor,"
                " so all of the floor counts; a doorway without a wall across it is open"
            )
        return ""
    parts = [shared for part in parts if (shared := part & target).area >= _LEAST]
    if len(parts) < 2:
        return ""
    listed = [f'{part.area:.1f} m² at "{_inner_point(part)}"' for part in parts[:_MOST_LISTED]]
    listed += [f"{len(parts) - _MOST_LISTED} more"] * (len(parts) > _MOST_LISTED)
    return (
        f"walls divide the floor into {len(parts)} parts, and all of them count:"
        f" {', '.join(listed)}. To cover only one, give its point as {option}"
    )


def _inner_point(area: BaseGeometry) -> str:
    largest = max(shapely.get_parts(area), key=lambda part: part.area)
    x, y = shapely.maximum_inscribed_circle(largest, 0.02).coords[0]
    return f"{round(x, 2):.10g} {round(y, 2):.10g}"


def point_in(text: str, option: str) -> tuple[float, float]:
    if len(values := coordinates(text, option)) != 2:
        raise InputError(f'{option} needs the x and y of one point in the room, such as "2 1.5"')
    return values[0], values[1]


def coordinates(text: str, option: str) -> list[float]:
    text = text.strip()
    words = re.split(r"[\s;]+", text)
    if len(words) > 1:  # Commas alone can only part the numbers.
        try:
            for word in words:
                for before, after in pairwise(word.split(",")):
                    check_comma(before, after)
        except ValueError as error:
            raise InputError(f"in {option}, {error}") from None
    try:
        return [COORDINATE.check(COORDINATE.parse(word)) for word in re.split(r"[\s,;]+", text)]
    except ValueError as error:
        raise InputError(f"each part of {option} {error}") from None
