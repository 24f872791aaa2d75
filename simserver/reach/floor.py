"""The floor that a chair can get to from its start, and how."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from scipy import ndimage
from scipy.signal import fftconvolve

from simprotocol import Drive
from simserver.reach import lattice
from simserver.reach.goals import region_at
from simserver.reach.passages import Passage, passages_of
from simserver.reach.shape import area_at, boxes_at, corners_at
from simserver.reach.site import Site
from simserver.reach.space import Space, space_of
from simserver.reach.ways import LEAST, Ways, off_the_wall
from simsupport.geometry import Outline
from simsupport.jit import Array
from simsupport.polygons import pieces

_HEADINGS = 32
_MOST_PLACES = 400_000


@dataclass(frozen=True)
class Survey:
    """Masks by row and column, of floor that some part of the chair can be over."""

    xs: Array
    ys: Array
    reached: Array
    turning: Array  # in a full turn on the spot
    reversing: Array  # only by backing in or out
    passages: tuple[Passage, ...]

    def area(self, mask: Array) -> float:
        return float(mask.sum() * (self.xs[1] - self.xs[0]) ** 2)


def survey(site: Site, tick: Callable[[], None] = lambda: None) -> Survey:
    """The chair must fit at its start. `tick` is called often, and may raise to stop the work."""
    space, body = space_of(site.layers), site.body
    left, bottom, right, top = _bounds(site)
    spacing = max(body.depth / 7, math.sqrt((right - left) * (top - bottom) / _MOST_PLACES))
    xs, ys = (np.arange(a, b + 2 * spacing, spacing) for a, b in ((left, right), (bottom, top)))
    room = np.empty((_HEADINGS if space.lever else 1, len(ys), len(xs)), np.int8)
    lattice.measure(space, xs, ys, room)
    is_free = ~np.any([_inside(layer.blocked, xs, ys) for layer in site.layers], axis=0)
    is_free &= _inside(site.floor, xs, ys)
    queue = np.empty(room.size, np.int32)
    reached, joins = _reached(site, space, xs, ys, room, queue, tick)

    levers = [layer.part.lever + layer.part.radius for layer in site.layers]
    discs = space._replace(parts=np.array([(0, 0, 0, lever) for lever in levers], float))
    lattice.measure(discs, xs, ys, spin := np.empty((1, len(ys), len(xs)), np.int8))
    spins = (spin[0] >= 0) & reached.any(axis=0)
    reached |= joins

    covered = _covered(body, reached, spacing) & is_free
    turning = covered & spins.any()
    turning &= ndimage.distance_transform_edt(~spins) * spacing <= max(levers) + spacing / 2
    reversing = np.zeros_like(covered)
    if space.lever and site.chair.drive is not Drive.OMNI:
        tick()
        # The lattice has few poses in a narrow place, so those beside them count too.
        passable = ndimage.maximum_filter(reached, 3, mode=("wrap", "constant", "constant"))
        passable &= (room > -1.4 * lattice.UNITS) | joins
        seeds = np.broadcast_to(spins, room.shape).copy()
        if not spins.any():
            seeds[_indices(np.array([site.start]), xs, ys, len(room))] = True
        forwards = passable.copy()
        for sign in (1, -1):
            lattice.spread(passable, reached, sign, marks := seeds.copy(), queue)
            forwards &= marks
        reversing = covered & ~turning & ~_covered(body, forwards, spacing)
        # Every room has corners that a chair can only nose into.
        width = max(round(body.depth / spacing), 1)
        reversing = ndimage.binary_opening(reversing, np.ones((width, width)))
    tick()

    # A chair that only puts its nose through a door has not passed it.
    middle = _covered(Outline(body.ahead, 0.0, 0.0, body.depth / 2), reached, spacing)

    def at(mask: Array, points: Array) -> Array:
        return np.asarray(mask[_indices(np.pad(points, ((0, 0), (0, 1))), xs, ys, 1)[1:]])

    passages = passages_of(site, partial(at, covered), partial(at, middle & covered))
    return Survey(xs, ys, covered, turning, reversing, passages)


def _bounds(site: Site) -> tuple[float, ...]:
    """Of the floor that is in one piece with the start."""
    part, blocked, _ = site.layers[0]
    solids = [piece for piece in pieces(blocked) if piece.area]
    rooms = pieces(site.floor - shapely.MultiPolygon(solids))
    middle = boxes_at(part, np.array(site.start))[0].centroid
    return tuple(rooms[shapely.distance(rooms, middle).argmin()].bounds)


def _inside(area: shapely.Geometry, xs: Array, ys: Array) -> Array:
    solid = shapely.MultiPolygon([piece for piece in pieces(area) if piece.area])
    shapely.prepare(solid)
    return np.asarray(shapely.contains_xy(solid, xs[None], ys[:, None]))


def _indices(poses: Array, xs: Array, ys: Array, turns: int) -> tuple[Array, ...]:
    column, row = ((poses[:, :2] - (xs[0], ys[0])) / (xs[1] - xs[0])).round().astype(int).T
    turn = (poses[:, 2] / math.tau * turns).round().astype(int) % turns
    return turn, row.clip(0, len(ys) - 1), column.clip(0, len(xs) - 1)


def _reached(
    site: Site,
    space: Space,
    xs: Array,
    ys: Array,
    room: Array,
    queue: Array,
    tick: Callable[[], None],
) -> tuple[Array, Array]:
    """The lattice's poses that the chair gets to, and those nearest to the ways between them.

    The lattice falls apart at a door that is only just wide enough. The exact search says which
    of its sets join up.
    """
    labels = np.zeros(room.shape, np.int32)
    count = lattice.label(space, xs, ys, room, labels, queue)
    start, sets = np.array(site.start), {}
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        found = np.flatnonzero(labels[box] == number)
        indices = np.unravel_index(found[:: len(found) // 5000 + 1], labels[box].shape)
        turn, row, column = (each + part.start for each, part in zip(indices, box, strict=True))
        poses = np.column_stack([xs[column], ys[row], turn * math.tau / len(room)])
        sets[number] = poses[np.argsort(-room[turn, row, column], kind="stable")]
    firsts = np.array([poses[0] for poses in sets.values()]).reshape(-1, 3)
    is_out = ~shapely.contains_xy(site.floor, *firsts[:, :2].T)
    for part, blocked, _ in site.layers:
        shapely.prepare(blocked)
        is_out |= shapely.intersects(blocked, shapely.points(corners_at(part, firsts).mean(axis=1)))
    pending = [number for number in sets if not is_out[number - 1]]
    pending.sort(key=lambda number: -_gaps(sets[number], start).min())
    ways, known = Ways(space, site.lab.bounds, tick), off_the_wall(space, start)[-1:]
    is_reached, joins = np.zeros(count + 1, bool), np.zeros(room.shape, bool)
    joins[_indices(known, xs, ys, len(room))] = True
    while pending:
        poses = sets[number := pending.pop()]
        gaps = _gaps(known, poses[0])
        if len(poses) < 8 and len(known) > 1 and gaps.min() < 3 * (xs[1] - xs[0]):
            continue  # It would add nothing to see.
        way = ways.keeping(poses[0], region_at(known[gaps.argmin()]), 2 * LEAST, 1.5 * LEAST)
        if way is not None:
            is_reached[number], known = True, np.concatenate([known, poses])
            joins[_indices(way, xs, ys, len(room))] = True
        elif pending:
            is_cut_off = ways.were_searched(np.array([sets[each][0] for each in pending]))
            pending = [each for each, is_cut in zip(pending, is_cut_off, strict=True) if not is_cut]
    return is_reached[labels], joins


def _gaps(poses: Array, pose: Array) -> Array:
    return np.hypot(poses[:, 0] - pose[0], poses[:, 1] - pose[1])  # type: ignore[no-any-return]


def _covered(part: Outline, poses: Array, spacing: float) -> Array:
    """The floor under that part in any of the marked poses."""
    half = math.ceil((part.lever + part.radius) / spacing) + 1
    offsets = np.arange(-half, half + 1) * spacing
    covered = np.zeros(poses.shape[1:], bool)
    for turn, marks in enumerate(poses):
        area = area_at(part, (0, 0, turn * math.tau / len(poses))).buffer(0.6 * spacing)
        stamp = _inside(area, offsets, offsets).astype(np.float32)
        covered |= fftconvolve(marks.astype(np.float32), stamp, "same") > 0.5
    return covered
