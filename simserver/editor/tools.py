"""What clicks on the floor do to a draft."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import shapely

from simprotocol import InputError
from simserver.editor import doorways, edits, floors, junctions, outlines, snapping, tracing
from simserver.editor.draft import Draft
from simserver.editor.rewriting import END, Change
from simserver.editor.things import Spot, Thing, bearing, tidy
from simserver.placement import Laser, Sensor
from simserver.placement.export import robot_entry
from simsupport.yamlfile import Where

_CORNERS = "Click two opposite corners."
HINTS = {
    "Select": "Click a thing. Drag its arrows or a corner, or type its numbers. Right-drag pans.",
    "Measure": "Click two points. They snap to the faces of walls and furniture.",
    "Scale": "Click both ends of a length that you know in the picture, then type it here.",
    "Wall": "Click corner after corner. Close the room, or press Esc, to end.",
    "Doorway": "Click a wall where the middle of the opening is.",
    "Door": "One that opens by itself: click the hinge, then the other end.",
    "Furniture": f"A bed, a cupboard or the like, solid to the floor. {_CORNERS}",
    "Table": f"Knees may fit under it. {_CORNERS}",
    "Polygon": "Furniture of any shape: click its corners, then the first again.",
    "Obstacle": f"{_CORNERS} It is not on the agents' map.",
    "Floor": f"{_CORNERS} A slope rises from the first.",
    "Chair": "Click where the middle of its axle starts.",
    "Goal": "Click where the selected chair or person goes, stop after stop.",
    "Person": "Click where they start. They roam, unless given goals.",
    "Sensor": "Click where the laser stands.",
    "Target": "Click where its middle is.",
    "Magnet": "Click where it lies.",
}
OPTIONS: dict[str, dict[str, Any]] = {  # of the next thing that a tool makes
    "Scale": {"known length": ""},
    "Wall": {"thickness": 0.1, "ends": "flat"},
    "Doorway": {"clear width": 0.8},
    "Floor": {"floor": "ramp"},
}

_WALLS: Where = ("lab", "walls")
_ROBOTS: Where = ("robots",)
_FURNITURE, _TABLE = {"height": 0.75}, {"height": 0.74, "bottom": 0.7}
_LASER = Laser(5, math.pi)


class Tools:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.tool, self.grid = draft, "Select", 0.1  # A grid of 0 turns snapping off.
        self.spots: list[Spot] = []  # of the shape being drawn
        self.options = {key: value for each in OPTIONS.values() for key, value in each.items()}
        self.note = ""  # what the last step did that its user may not expect
        self._chosen: Where = ()
        self._picked: tuple[Spot, float] | None = None  # Select's last click, with its slack

    @property
    def chosen(self) -> Thing | None:
        return self.draft.plan.things.get(self._chosen)

    def take(self, tool: str) -> None:
        self.tool, self.spots, self._picked = tool, [], None

    def escape(self) -> None:
        if not self.spots:
            self.tool, self._chosen = "Select", ()
        self.spots = []

    def undo(self) -> None:
        if self.spots and not (self.tool == "Wall" and self.spots[1:]):
            self.spots.pop()  # It is not in the file yet.
        else:
            self.draft.undo()
            self.spots, self._chosen = self.spots[:-1], ()

    def redo(self) -> None:
        self.draft.redo()
        self.spots, self._chosen = [], ()

    def delete(self) -> None:
        if thing := self.chosen:
            plan, is_gap = self.draft.plan, thing.kind == "doorway"
            self.draft.change(doorways.closed(thing) if is_gap else edits.removed(plan, [thing]))
            self.spots, self._chosen = [], ()

    def set(self, values: Mapping[str, Any]) -> None:
        """Of the chosen thing, or else of the scenario."""
        plan, thing = self.draft.plan, self.chosen
        self.draft.change(edits.altered(thing, values) if thing else edits.configured(plan, values))
        self.spots = []
        if thing and self.chosen and (size := _typed_size(thing)) and not _typed_size(self.chosen):
            self.note = f"This model has its own size, in place of your {size}. Undo goes back."

    def dragged(self, x: float, y: float, heading: float) -> dict[str, float]:
        """The chosen thing's values for a pose, snapped. What hardly changed stays exact."""
        old, new = self.chosen.values if self.chosen else {}, {}
        for key, value in (("x", x), ("y", y)):
            if key in old and abs(value - old[key]) > 1e-3:
                new[key] = snapping.on_grid(value, self.grid)
        if "heading" in old and abs(math.remainder(heading - (old["heading"] or 0), 360)) > 0.1:
            new["heading"] = 5 * round(heading / 5) if self.grid else round(heading, 1)
        return new

    def pulled(self, corner: int, spot: Spot, slack: float = 0) -> outlines.Redrawn:
        """The chosen thing with a corner at a spot, snapped, and the walls that share it."""
        thing, plan = self.chosen, self.draft.plan
        if not thing or corner >= len(points := thing.corners):
            return []
        if slack and self.grid:
            beside = [points[corner - 1], points[(corner + 1) % len(points)]]
            beside = [] if thing.form == "box" else beside  # It is square anyway.
            spot = snapping.corner(plan, spot, slack, self.grid, points[corner], beside)
        spot = tidy(spot[0]), tidy(spot[1])
        if thing.kind == "wall" and thing.form == "line":
            lines = [wall for wall in plan.of_kind("wall") if wall.form == "line"]
            return junctions.pulled(lines, points[corner], spot)
        return outlines.pulled(thing, corner, spot)

    def pull(self, corner: int, spot: Spot, slack: float = 0) -> None:
        self.draft.change(outlines.redrawn(self.pulled(corner, spot, slack)))

    def trace(self, name: str, content: bytes) -> None:
        """Lay a picture under the floor."""
        self.draft.change(tracing.laid(self.draft.plan, name, content))
        self.take("Scale")

    def scale(self) -> None:
        """Size the picture so that the two points clicked are the known length apart."""
        if self.tool != "Scale":
            return
        if len(self.spots) != 2:
            raise InputError("first click both ends of the length in the picture")
        factor = self._option("known length") / math.dist(*self.spots)
        self.draft.change(tracing.scaled(self.draft.plan, factor))
        self.take("Wall")

    def click(self, spot: Spot, slack: float = 0) -> None:
        """`slack` is how far the hand may miss; with none, the spot is taken as it is."""
        if self.tool == "Select":
            self._select(spot, slack)
            return
        x, y = self._snapped(spot, slack) if slack and self.grid else spot
        if self.tool in ("Measure", "Scale"):
            is_second = len(self.spots) == 1 and self.spots[0] != (x, y)
            self.spots = [*self.spots, (x, y)] if is_second else [(x, y)]
            return
        x, y = spot = tidy(x), tidy(y)
        left, bottom, right, top = self.draft.plan.lab.bounds
        if not (left <= x <= right and bottom <= y <= top):
            raise InputError(f"{x}, {y} is outside the floor")
        match self.tool:
            case "Wall" | "Door" | "Furniture" | "Table" | "Polygon" | "Obstacle" | "Floor":
                self._draw(spot)
            case "Doorway":
                self._add_doorway(spot, slack)
            case "Target":
                self._add(("lab", "targets"), {"x": x, "y": y, "radius": 0.5})
            case "Magnet":
                self._add(("lab", "magnets"), [x, y])
            case "Chair":
                self._add_robot("chair", [x, y, 0], model="rear-drive", agent="navigate")
                self.take("Goal")
            case "Person":
                self._add_robot("person", [x, y, 0], agent="person")
            case "Sensor":
                heading = round(bearing(spot, ((left + right) / 2, (bottom + top) / 2)) / 45) * 45
                sensor = Sensor(x, y, math.radians(heading), _LASER)
                self._add(_ROBOTS, robot_entry(sensor, self._name("sensor")))
                self.take("Select")
            case "Goal":
                self._add_goal([x, y])

    def select_next(self) -> bool:
        """Of the things where the chosen one was clicked, so that none hides another."""
        near = [t.where for t in self.draft.plan.things_at(*self._picked)] if self._picked else []
        if is_there := self._chosen in near:
            self._chosen = near[(near.index(self._chosen) + 1) % len(near)]
        return is_there

    def mount(self, sensors: Sequence[Sensor]) -> None:
        """In place of those that were mounted so before."""
        plan = self.draft.plan
        fixed = plan.of_kind("sensor")
        old = [thing for thing in fixed if re.fullmatch(r"laser-\d+", thing.values["name"])]
        taken = {robot.name for robot in plan.robots} - {thing.values["name"] for thing in old}
        names = (name for n in count(1) if (name := f"laser-{n}") not in taken)
        new = [((*_ROBOTS, END), robot_entry(sensor, next(names))) for sensor in sensors]
        self.draft.change([*edits.removed(plan, old), *new])
        self._chosen = ()

    def _select(self, spot: Spot, slack: float) -> None:
        if self._picked and math.dist(spot, self._picked[0]) <= slack / 2 and self.select_next():
            return
        near = self.draft.plan.things_at(spot, slack)
        self._chosen, self._picked = near[0].where if near else (), (spot, slack)

    def _snapped(self, spot: Spot, slack: float) -> Spot:
        plan, grid = self.draft.plan, self.grid
        match self.tool:
            case "Scale" | "Doorway":
                return spot
            case "Measure":
                return snapping.to_faces(plan, spot, slack, [] if self.spots[1:] else self.spots)
            case "Wall" | "Door" | "Polygon":
                return snapping.to_walls(plan, spot, slack, grid, self.spots)
        return snapping.on_grid(spot[0], grid), snapping.on_grid(spot[1], grid)

    def _draw(self, spot: Spot) -> None:
        spots, is_closing = self.spots, spot in self.spots[:1] + self.spots[-1:]
        if self.tool == "Polygon" and is_closing:
            if len(spots) < 3 or not shapely.Polygon(spots).is_valid:
                raise InputError("a polygon needs 3 corners or more, and must not cross itself")
            self._add(_WALLS, {"polygon": [list(p) for p in spots], **_FURNITURE})
        elif not spots or self.tool == "Polygon":
            spots.append(spot)
            return
        elif spot != spots[-1]:
            self._span(spots[-1], spot)
        self.spots = [*spots, spot] if self.tool == "Wall" and not is_closing else []

    def _span(self, start: Spot, end: Spot) -> None:
        if self.tool == "Wall":
            build = {"thickness": self._option("thickness"), "height": 2.5}
            usual = "square" if self.draft.plan.spec.version == 1 else "flat"
            ends = {} if self.options["ends"] == usual else {"ends": self.options["ends"]}
            self._add_wall((start, end), build | ends)
        elif self.tool == "Door":
            pose = [*start, tidy(bearing(start, end))]
            options = {"length": tidy(math.dist(start, end))}
            gap = doorways.opening(self.draft.plan.of_kind("wall"), start, end)
            self._add_robot("door", pose, gap, agent="door", options=options)
        elif start[0] == end[0] or start[1] == end[1]:
            raise InputError("a box needs two corners that differ in both x and y")
        elif self.tool == "Floor":
            floor = floors.drawn(self.options["floor"], start, end, self.draft.plan.lab)
            self._add(("lab", "floors"), floor)
        else:
            box = [tidy(edge) for edge in shapely.LineString([start, end]).bounds]
            where = ("obstacles",) if self.tool == "Obstacle" else _WALLS
            self._add(where, {"box": box, **(_TABLE if self.tool == "Table" else _FURNITURE)})

    def _add_wall(self, line: junctions.Segment, keys: dict[str, Any]) -> None:
        """Where it runs along another wall, the rooms share that one, with its doorways."""
        plan = self.draft.plan
        there = junctions.segments_of(doorways.standing(plan.of_kind("wall")))
        if junctions.overlaps(line, there):
            there += map(doorways.line_of, plan.of_kind("doorway"))
            self.note = "A wall runs there already, so it is shared."
            lines = list(junctions.uncovered(line, there))
        else:
            lines = [line]
        walls = [{"line": outlines.points_of(shapely.LineString(part)), **keys} for part in lines]
        if walls:
            self._add(_WALLS, walls[-1], [((*_WALLS, END), wall) for wall in walls[:-1]])
        else:
            self.draft.step_to(plan.text)  # Each corner is still one step to undo.

    def _add_doorway(self, spot: Spot, slack: float) -> None:
        walls, lab = self.draft.plan.of_kind("wall"), self.draft.plan.lab
        width, grid = self._option("clear width"), self.grid if slack else 0
        start, end = doorways.fitted(walls, lab, spot, width, slack, grid)
        self.draft.change(doorways.opening(walls, start, end))
        gap, made = shapely.LineString([start, end]).centroid, self.draft.plan.of_kind("doorway")
        self._chosen = next((each.where for each in made if each.shape.intersects(gap)), ())

    def _option(self, key: str) -> float:
        if (value := edits.number(key, self.options[key])) <= 0:
            raise InputError(f"{key} must be above 0")
        return value

    def _add_goal(self, point: list[float]) -> None:
        movers = self.draft.plan.of_kind("chair", "person", "robot")
        chosen = [t for t in movers if self.chosen and t.robot == self.chosen.robot]
        if not (owners := chosen or [t for t in movers if t.kind == "chair"]) or owners[1:]:
            raise InputError("select the chair or the person whose goal this is, then take Goal")
        (owner,) = owners
        is_walk = str(owner.data.get("agent")).lower() == "person"
        self._add((*owner.where, *(("options", "route") if is_walk else ("goals",))), point)

    def _add_robot(
        self, kind: str, start: list[float], also: Sequence[Change] = (), **more: Any
    ) -> None:
        self._add(_ROBOTS, {"name": self._name(kind), "start": start, **more}, also)

    def _add(self, where: Where, item: Any, also: Sequence[Change] = ()) -> None:
        self.draft.change([*also, ((*where, END), item)])
        self._chosen = max(own for own in self.draft.plan.things if own[:-1] == where)

    def _name(self, kind: str) -> str:
        taken = {robot.name for robot in self.draft.plan.robots}
        return next(name for n in count(1) if (name := f"{kind}-{n}") not in taken)


def _typed_size(thing: Thing) -> str:
    """In words, if the file gives a chair another size than its model's."""
    stated = (thing.data.get("body") or {}) if "model" in thing.values else {}
    keys = [key for key in ("length", "width", "radius") if key in stated and key in thing.values]
    return " and ".join(f"{key} of {thing.values[key]:g} m" for key in keys)
