"""Stands a scenario's doors open, and shuts a plan's cupboards."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import shapely

from simprotocol import Doorway, Lab, Robot, Wall
from simserver.reach.shape import area_at
from simserver.world.outlines import doorway_of, walls_of
from simserver.world.rooms import Point, spaces_of, structure_of
from simsupport.geometry import Outline
from simsupport.polygons import pieces

_CUPBOARD = 1.0  # square metres


def with_doors(lab: Lab, doors: Sequence[tuple[Robot, str]], start: Point) -> Lab:
    """Each is a shut leaf, with its kind. A hinged one swings away from whoever comes."""
    if not doors:
        return lab
    shut, leaves, doorways = [door for door, _ in doors], list[Wall](), []
    for (door, kind), side in zip(doors, _sides_met(lab, shut, start), strict=True):
        front, rear, _ = door.extent
        place, along, heading = _place(door), _along(door), door.heading or 0.0
        doorways.append(doorway_of(place - rear * along, place + front * along))
        if kind == "sliding":
            place += (front + rear) * along
        else:
            heading -= side * math.pi / 2
        area = area_at(Outline.of(door), (place.real, place.imag, heading))
        leaves += walls_of(area, height=door.tallness, leaf=True)
    return replace(lab, walls=(*lab.walls, *leaves), doorways=(*lab.doorways, *doorways))


def with_cupboards_shut(lab: Lab, places: Sequence[Point]) -> Lab:
    """A linen cupboard's open door may bar a hall. One that holds any of the places stays open."""
    if not lab.doorways:
        return lab
    asked = shapely.MultiPoint([*places, *((room.x, room.y) for room in lab.rooms)])
    doorways = [
        space.openings[0]
        for space in spaces_of(lab)
        if len(space.openings) == 1 and space.area.area < _CUPBOARD
        if space.openings[0].has_door and not space.area.dwithin(asked, 0.2)
    ]
    if not doorways:
        return lab
    gaps = shapely.MultiLineString([doorway.ends for doorway in doorways])
    kept = [w for w in lab.walls if not (w.leaf and gaps.dwithin(shapely.Polygon(w.points), 0.05))]
    shut = walls_of(gaps.buffer(0.02, cap_style="square"))
    stay = [d for d in lab.doorways if not gaps.dwithin(_middle_of(d), 0.1)]
    return replace(lab, walls=(*kept, *shut), doorways=tuple(stay))


def _middle_of(doorway: Doorway) -> shapely.Point:
    return shapely.MultiPoint([(corner.x, corner.y) for corner in doorway.corners]).centroid


def _sides_met(lab: Lab, doors: list[Robot], start: Point) -> list[float]:
    """For each door, 1 if the way from the start comes to its left side first, and else -1."""
    shut = [area_at(Outline.of(d), (d.x or 0, d.y or 0, d.heading or 0)).buffer(0.1) for d in doors]
    rooms = pieces(shapely.box(*lab.bounds) - shapely.union_all([structure_of(lab), *shut]))
    # Where both sides are in one room, or neither can be got to, the nearer one is taken.
    sides = [math.copysign(1, ((complex(*start) - _place(d)) / _along(d)).imag) for d in doors]
    if not len(rooms):
        return sides

    def room_at(point: complex) -> int:
        return int(shapely.distance(rooms, shapely.Point(point.real, point.imag)).argmin())

    beside = []
    for door in doors:
        middle = _place(door) + Outline.of(door).ahead * _along(door)
        beside.append({side: room_at(middle + 0.25j * side * _along(door)) for side in (1, -1)})
    entered = [room_at(complex(*start))]
    for room in entered:  # It grows as doors are opened.
        for index, own in enumerate(beside):
            for side in (1, -1):
                if own[side] == room and own[-side] not in entered:
                    sides[index] = side
                    entered.append(own[-side])
    return sides


def _place(door: Robot) -> complex:
    return complex(door.x or 0, door.y or 0)


def _along(door: Robot) -> complex:
    return cmath.rect(1, door.heading or 0)
