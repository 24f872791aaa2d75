"""Reads the JSON of Apple's RoomPlan: a CapturedRoom, or a CapturedStructure of several.

Its y is up. Seen from above, the lab's x is its x, and the lab's y is its -z.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import shapely
import shapely.ops
from pydantic import BaseModel, Field, ValidationError
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError, Room, Unknown, Wall
from simprotocol.errors import printable
from simserver.world.findings import Findings, Shapes
from simserver.world.outlines import GROUND, doorway_of, lab_of, unknowns_of, walls_of
from simsupport.files import reading
from simsupport.polygons import pieces

_THICKNESS = 0.1  # assumed, since a scan gives a wall none
_LEAF = 0.04  # the assumed thickness of a door's leaf
_NOISE = 0.01  # What begins no higher stands on the floor.
_HUNG = 0.3  # Furniture that begins higher hangs on a wall.
_MOST = 5000

_Number = Annotated[float, Field(allow_inf_nan=False, gt=-1e4, lt=1e4)]
_Size = Annotated[_Number, Field(ge=0)]


class _Item(BaseModel):
    """A surface or an object: a box about the origin of its transform, which is by columns."""

    category: dict[str, Any] | str = ""
    dimensions: tuple[_Size, _Size, _Size]
    transform: Annotated[list[_Number], Field(min_length=16, max_length=16)]
    story: int = 0
    curve: dict[str, Any] | None = None
    corners: list[tuple[_Number, _Number, _Number]] = Field([], alias="polygonCorners")

    @property
    def kind(self) -> str:
        return self.category if isinstance(self.category, str) else next(iter(self.category), "")

    @property
    def heights(self) -> tuple[float, float]:
        middle, half = self.transform[13], self.dimensions[1] / 2
        return middle - half, middle + half

    @property
    def line(self) -> shapely.LineString:
        half = self.dimensions[0] / 2
        return shapely.LineString(self.placed([(-half, 0, 0), (half, 0, 0)]))

    @property
    def outline(self) -> BaseGeometry:
        if len(self.corners) > 2:
            return shapely.make_valid(shapely.Polygon(self.placed(self.corners)))
        signs = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
        return shapely.MultiPoint(self.placed(signs * self.dimensions / 2)).convex_hull

    def placed(self, points: Any) -> Any:
        matrix = np.reshape(self.transform, (4, 4))
        return (np.asarray(points) @ matrix[:3] + matrix[3])[:, [0, 2]] * (1, -1)


class _Section(BaseModel):
    label: str
    center: tuple[_Number, _Number, _Number]
    story: int = 0


_Items = Annotated[list[_Item], Field(max_length=_MOST)]


class _Scan(BaseModel):
    walls: Annotated[_Items, Field(min_length=1)]
    doors: _Items = []
    openings: _Items = []
    windows: _Items = []
    objects: _Items = []
    floors: _Items = []
    sections: Annotated[list[_Section], Field(max_length=_MOST)] = []


def read_scan(path: Path) -> Findings:
    """Of several storeys, it takes the lowest."""
    with reading(path) as text:
        scan, warnings = _lowest_storey(_parsed(text))
        level = float(np.median([wall.heights[0] for wall in scan.walls]))
        walls = [*_walls(scan, level), *(w for item in scan.objects for w in _object(item, level))]
        drawn = shapely.GeometryCollection([wall.line for wall in scan.walls])
        floor = drawn.envelope.buffer(GROUND, join_style="mitre").envelope
        lab = lab_of(walls, floor.bounds, path, "check that it is in metres")
        ends = [shapely.get_coordinates(each.line) @ (1, 1j) for each in _passages(scan, level)]
        lab = replace(
            lab,
            rooms=tuple(map(_room, scan.sections)),
            doorways=tuple(doorway_of(*pair) for pair in ends),
            unknowns=tuple(_unknowns(scan, floor)),
        )
    if curved := sum(bool(wall.curve) for wall in scan.walls):
        warnings.append(f"{curved} curved walls are taken as straight")

    def layers() -> Shapes:
        found: Shapes = {"windows": [window.line for window in scan.windows]}
        for item in scan.objects:
            found.setdefault(item.kind, []).append(item.outline)
        return found

    return Findings(lab, warnings, layers=layers)


def _parsed(text: str) -> _Scan:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"broken JSON: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("broken JSON: it is nested too deeply, or a number is too long") from None
    if not isinstance(data, dict) or "walls" not in data:
        raise InputError("is no scan by RoomPlan, the only JSON that will do as a lab: no walls")
    try:
        return _Scan.model_validate(data)
    except ValidationError as errors:
        first = errors.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(printable(f"is not as RoomPlan writes: {where}: {first['msg']}")) from None


def _lowest_storey(scan: _Scan) -> tuple[_Scan, list[str]]:
    lowest, *others = sorted({wall.story for wall in scan.walls})
    if not others:
        return scan, []
    own = {key: [item for item in items if item.story == lowest] for key, items in scan}
    said = f"left out the storeys above storey {lowest}; export each as a scan of its own"
    return scan.model_copy(update=own), [said]


def _passages(scan: _Scan, level: float) -> list[_Item]:
    """The doors and openings, but no hatch."""
    items = [*scan.doors, *scan.openings]
    return [item for item in items if item.line.length > 0.1 and item.heights[0] - level < _HUNG]


def _walls(scan: _Scan, level: float) -> Iterator[Wall]:
    """Windows are left in them. A doorway keeps its sill, and its lintel if that is low."""
    walls, passages = [wall for wall in scan.walls if wall.line.length], _passages(scan, level)
    cuts = [each.line.buffer(1.5 * _THICKNESS, cap_style="flat") for each in passages]
    for wall, area in zip(walls, _thickened([wall.line for wall in walls]), strict=True):
        for passage, cut in zip(passages, cuts, strict=True):
            if wall.line.dwithin(passage.line.centroid, _THICKNESS * 2):
                sill, lintel = (height - level for height in passage.heights)
                if sill > _NOISE:
                    yield from walls_of(area & cut, height=round(sill, 3))
                if lintel < 1.9:
                    yield from walls_of(area & cut, height=2.4, bottom=max(round(lintel, 3), 0))
                area -= cut
            elif area.intersects(cut):  # A wall that meets this one does not narrow the doorway.
                area -= cut - wall.line.buffer(0.001)
        yield from walls_of(area, height=max(round(wall.heights[1] - level, 3), _NOISE))


def _thickened(lines: list[shapely.LineString]) -> Iterator[BaseGeometry]:
    """An outer wall was seen from within, so its thickness lies behind it."""
    tree, bodies, longer = shapely.STRtree(lines), list[BaseGeometry](), list[BaseGeometry]()
    for line in lines:
        ends = shapely.get_coordinates(line)
        along, middle = (ends[1] - ends[0]) / line.length, ends.mean(axis=0)
        left = np.array([-along[1], along[0]])
        rays = (shapely.LineString(middle + np.outer((0.3, 100), way)) for way in (left, -left))
        faces_left, faces_right = (len(tree.query(ray, "intersects")) > 0 for ray in rays)
        ends += (int(faces_right) - int(faces_left)) * _THICKNESS / 2 * left
        for found, more in ((bodies, 0), (longer, _THICKNESS)):
            axis = shapely.LineString(ends + np.outer((-more, more), along))
            found.append(axis.buffer(_THICKNESS / 2, cap_style="flat"))
    for index, line in enumerate(lines):  # Where two walls meet, both go on to fill the corner.
        met = [longer[n] for n in tree.query(line, "dwithin", _THICKNESS / 2) if n != index]
        yield bodies[index] | (longer[index] & shapely.union_all([shapely.Polygon(), *met]))


def _object(item: _Item, level: float) -> Iterator[Wall]:
    """A scan does not tell what is under a table or a basin, so those are solid."""
    bottom, top = (round(height - level, 3) for height in item.heights)
    is_hung = _HUNG < bottom < top and item.kind not in ("sink", "table", "stairs")
    return walls_of(item.outline, height=max(top, _NOISE), bottom=bottom if is_hung else None)


def _room(section: _Section) -> Room:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", section.label).lower()
    name = "unnamed" if name.strip() in ("", "unidentified") else name
    x, _, z = section.center
    return Room(printable(name).strip()[:64], round(x, 3), round(-z, 3))


def _unknowns(scan: _Scan, floor: BaseGeometry) -> Iterator[Unknown]:
    """What a scan does not tell."""
    walls = shapely.GeometryCollection([wall.line for wall in scan.walls])
    seen = shapely.union_all([each.outline for each in scan.floors]) if scan.floors else None
    aprons = []  # These are the ground before and behind each door.
    for door in chain(scan.doors, scan.openings):
        around = pieces(door.line.buffer(GROUND - 0.5) - walls.buffer(_THICKNESS / 2))
        aprons += list(around[shapely.dwithin(around, door.line.centroid, _THICKNESS)])
    seen = shapely.union_all([(seen or walls.convex_hull).buffer(2 * _THICKNESS), *aprons])
    yield from unknowns_of(floor - seen, "ground that was not scanned")
    for door in scan.doors:  # Its leaf takes as much from one side as these do from both.
        inner = shapely.ops.substring(door.line, _LEAF / 2, door.line.length - _LEAF / 2)
        jambs = door.line.buffer(0.05, cap_style="flat") - inner.buffer(0.1, cap_style="flat")
        yield from unknowns_of(jambs, f"the {_LEAF * 100:g} cm that a door's open leaf may take")
    for wall in scan.walls:
        if wall.curve:
            radius, half = wall.curve.get("radius"), wall.line.length / 2
            is_known = isinstance(radius, float | int) and half < radius < 1e4
            bulge = radius - math.sqrt(radius**2 - half**2) if radius and is_known else half
            yield from unknowns_of(wall.line.buffer(bulge, cap_style="flat"), "a curved wall's bow")
