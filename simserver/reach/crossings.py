"""What a route crosses, though it is not in the way: tops, and floor that is not known."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Unknown
from simserver.reach.shape import boxes_at, stepped
from simserver.reach.site import Site
from simserver.reach.spots import Point, Spot
from simserver.reach.sweep import swept
from simserver.world import areas
from simsupport import terrain
from simsupport.geometry import Outline, wrap
from simsupport.jit import Array
from simsupport.obstacles import Layer
from simsupport.stance import stance_of


def unknown_layers(site: Site) -> list[Layer]:
    """What is in the chair's way if all that is unknown is solid."""
    if not site.lab.unknowns:
        return []
    return [Layer(site.body, shapely.union_all([_area(each) for each in site.lab.unknowns]))]


def unknowns_crossed(site: Site, route: Array) -> list[Spot]:
    """Where the chair first meets each unknown area that it passes over."""
    if not site.lab.unknowns:
        return []
    shapely.prepare(sweep := swept(site.body, route))
    found = []
    for unknown in site.lab.unknowns:
        if sweep.intersects(area := _area(unknown)):
            pose, point = _meeting(site.body, route, area)
            found.append(Spot(pose, 0.0, "unknown", (point,), None, unknown.name))
    return found


def lowest_top(site: Site, route: Array) -> tuple[Spot, Layer] | None:
    """Where a block of the chair has least room above it; and that top, as if it were too low."""
    stance, raised = stance_of(site.chair), [wall for wall in site.lab.walls if wall.bottom]
    if not raised:
        return None
    heights, found = terrain.headrooms(site.lab, raised, stance, site.body), []
    for box in stance.boxes:
        part = Outline.within(box.front, box.rear, box.side, is_round=bool(site.body.radius))
        shapely.prepare(sweep := swept(part, route))
        for wall, height in zip(raised, heights, strict=True):
            if box.top <= height + terrain.SLACK and sweep.intersects(top := areas.union([wall])):
                found.append((max(height - box.top, 0.0), Layer(part, top, "underside")))
    if not found:
        return None
    room, layer = min(found, key=lambda each: each[0])
    pose, point = _meeting(layer.part, route, layer.blocked)
    return Spot(pose, room, "overhead", (point,), None, "underside"), layer


def _area(unknown: Unknown) -> BaseGeometry:
    return shapely.make_valid(shapely.Polygon([(each.x, each.y) for each in unknown.corners]))


def _meeting(
    part: Outline, route: Array, area: BaseGeometry
) -> tuple[tuple[float, float, float], Point]:
    """The pose in which a part first meets an area on the route, and the point where it does."""
    poses = stepped(route, 0.05)
    boxes = boxes_at(part, poses)
    row = int(np.maximum(shapely.distance(boxes, area), part.radius).argmin())
    x, y, heading = poses[row].tolist()
    point = shapely.get_point(shapely.shortest_line(area, boxes[row]), 0)
    return (x, y, wrap(heading)), (point.x, point.y)
