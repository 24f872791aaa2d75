"""Recognises hinged doors, and stands them open.

A symbol is a door only if its leaf, when shut, would close an opening in a wall. That keeps a
corner shower, a round counter and a casement window solid.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from simserver.world.dxf.layers import Role, role_of
from simserver.world.dxf.sheet import Sheet, lines_between, points_of, polygon_of
from simserver.world.dxf.swings import LEAVES, THICKEST_LEAF, Arc, Leaf, free_leaves
from simsupport.jit import Array

LEAF = 0.04  # the assumed thickness of a leaf that is drawn as one line, or not at all

_FRAME = 0.15  # how far a jamb may be from the leaf that it holds
_DEEPEST = 0.5  # of a wall with a door
_SWEEPS = math.radians(14), math.radians(186)


class Door(NamedTuple):
    hinge: complex
    latch: complex  # or the other hinge of a double door
    leaf: shapely.Polygon
    layer: str


class _Guess(NamedTuple):
    """One way to read a symbol. Its own x runs along the shut leaf, and its y is the swing's."""

    hinge: complex
    radius: float
    shut: complex
    drawn: complex  # the direction of the leaf in the drawing
    layer: str
    swing: Array  # the rows of its swing
    has_arc: bool = True

    def own(self, points: Array) -> Array:
        points = (points - self.hinge) / self.shut
        return points.conj() if self._is_clockwise else points

    def placed(self, points: Array) -> Array:
        return self.hinge + self.shut * (points.conj() if self._is_clockwise else points)

    @property
    def leaf(self) -> complex:
        """Its own direction of the leaf in the drawing."""
        return complex(self.own(np.array(self.hinge + self.drawn)))

    @property
    def _is_clockwise(self) -> bool:
        return (self.drawn / self.shut).imag < 0


class _Reading(NamedTuple):
    """What the drawing has where a guess puts the doorway."""

    score: int
    guess: _Guess
    span: float
    sills: Array  # the rows that cross the doorway, and are no obstacle
    leaf: Array  # the rows of its leaf
    sides: tuple[float, float]  # of the leaf, from the line through its hinge


def is_swing(arc: Arc) -> bool:
    return LEAVES[0] <= arc.radius <= LEAVES[1] and _SWEEPS[0] <= arc.sweep <= _SWEEPS[1]


def open_doors(sheet: Sheet, swings: Sequence[Arc]) -> tuple[list[Door], list[Arc]]:
    """Takes the doors' swings, leaves and sills off the sheet. Also gives the other arcs."""
    found = _best(sheet, [list(_from_arc(sheet, arc)) for arc in swings])
    others = [arc for arc, reading in zip(swings, found, strict=True) if not reading]
    doors = [_opened(sheet, reading) for reading in found if reading]
    found = _best(sheet, [list(_from_leaf(sheet, leaf)) for leaf in free_leaves(sheet)])
    doors += [_opened(sheet, reading) for reading in found if reading]
    unique: list[Door] = []
    for door in doors:
        if not any(abs(door.hinge - d.hinge) + abs(door.latch - d.latch) < 0.2 for d in unique):
            unique.append(door)
    return unique, others


def _from_arc(sheet: Sheet, arc: Arc) -> Iterator[_Guess]:
    """Either end may be the shut one; so may the middle, if the door swings both ways."""
    rows = sheet.near(arc.centre, arc.radius + 0.05)
    swing = rows[arc.holds(sheet.ends[rows]) & (sheet.layers[rows] == arc.layer)]
    is_half = arc.sweep > math.radians(150)
    for shut, drawn in ((0, 0.5), (1, 0.5), (0.5, 1)) if is_half else ((0, 1), (1, 0)):
        guess = _Guess(
            arc.centre, arc.radius, arc.direction(shut), arc.direction(drawn), arc.layer, swing
        )
        ways = _wall_ways(sheet, guess.hinge, swing, guess.drawn)
        near = [way for way in ways if abs(way - guess.shut) < 0.15]
        yield guess._replace(shut=near[0]) if near else guess


def _from_leaf(sheet: Sheet, leaf: Leaf) -> Iterator[_Guess]:
    radius = abs(leaf.tip - leaf.hinge)
    drawn = (leaf.tip - leaf.hinge) / radius
    swing = np.array([] if leaf.chord is None else [leaf.chord], int)
    for shut in _wall_ways(sheet, leaf.hinge, swing, drawn)[:4]:
        if leaf.chord is None:
            fits = 15 < math.degrees(abs(cmath.phase(drawn / shut))) < 75
        else:
            fits = abs(sheet.ends[leaf.chord] - leaf.hinge - radius * shut).min() < 0.1
        if fits:
            yield _Guess(leaf.hinge, radius, shut, drawn, leaf.layer, swing, has_arc=False)


def _wall_ways(sheet: Sheet, hinge: complex, swing: Array, leaf: complex) -> list[complex]:
    """The directions along and across the lines at a hinge, the longest line's first."""
    rows = np.setdiff1d(sheet.near(hinge, _FRAME), swing)
    steps = sheet.ends[rows, 1] - sheet.ends[rows, 0]
    ways = [step / abs(step) for step in steps[np.argsort(-abs(steps))]]
    return [way * 1j**turn for way in ways if abs((way / leaf).imag) > 0.1 for turn in range(4)]


def _best(sheet: Sheet, symbols: list[list[_Guess]]) -> list[_Reading | None]:
    firsts = [guesses[0] for guesses in symbols if guesses]
    hinges, radii = np.array([g.hinge for g in firsts]), np.array([g.radius for g in firsts])
    found = []
    for guesses in symbols:
        readings = []
        for guess in guesses:
            mates = abs(guess.own(hinges) - guess.radius - radii) < 0.08
            spans = [*guess.own(hinges[mates]).real[:1], guess.radius]
            readings += [reading for span in spans if (reading := _read(sheet, guess, span))]
        found.append(max(readings, key=lambda reading: reading.score, default=None))
    return found


def _read(sheet: Sheet, guess: _Guess, span: float) -> _Reading | None:
    """None unless it is a door. The likelier of two guesses gets the higher score."""
    rows = np.setdiff1d(sheet.near(guess.hinge, span + _DEEPEST), guess.swing)
    leaf, sides = _leaf(sheet, guess, rows)
    rows = np.setdiff1d(rows, leaf)
    rows = rows[[role_of(layer) is not Role.FURNITURE for layer in sheet.layers[rows]]]
    ends = guess.own(sheet.ends[rows])
    shapes = lines_between(ends)

    def has_line(place: complex, within: float = _FRAME) -> bool:
        return bool(shapely.dwithin(shapes, points_of(place), within).any())

    if span < 0.5 or not (has_line(0) and has_line(span)):
        return None
    steps, y = ends[:, 1] - ends[:, 0], ends.imag.mean(axis=1)
    crosses = (ends.real.min(axis=1) < 0.4 * guess.radius) & (ends.real.max(axis=1) > 0.6 * span)
    crosses &= (abs(steps.imag) < 0.02 * abs(steps.real)) & (y < THICKEST_LEAF + 0.01)
    is_open = not (crosses & (y > -_FRAME)).any()
    depth = min(_jamb_depth(ends, x) for x in (0, span))
    has_jambs, is_named = 0.06 < depth < _DEEPEST, role_of(guess.layer) is Role.DOOR
    fills_corner = all(has_line(share * guess.radius * guess.leaf, 0.03) for share in (0.5, 1))
    if fills_corner and not (is_open or is_named):  # That is a shower or a shelf.
        return None
    is_whole = abs(abs(cmath.phase(guess.drawn / guess.shut)) - math.pi / 2) < 0.26
    if not (is_whole or is_open or is_named):
        return None
    if not len(leaf):  # A mere arc must be a whole swing, in a gap of a wall.
        is_in_wall = has_jambs or (is_open and has_line(-0.3, 0.03) and has_line(span + 0.3, 0.03))
        if not ((is_in_wall and is_whole) or (is_named and is_open)):
            return None
    elif not (is_open or has_jambs):  # It may be drawn over a wall that was not cut for it.
        if has_line(guess.radius * guess.leaf) and not is_named:
            return None
        depth = 0.35
    is_sill = crosses & (y > -min(depth, _DEEPEST) - 0.03)
    if not _may_clear(sheet.layers[rows[is_sill]], y[is_sill], guess):
        if not is_open:
            return None
        is_sill[:] = False
    # A leaf's tip may come as near to the far wall of a corridor as its latch does to a jamb.
    score = 2 * is_open + 2 * has_jambs + bool(len(leaf)) - has_line(span + 0.35j)
    return _Reading(score, guess, span, rows[is_sill], leaf, sides)


def _leaf(sheet: Sheet, guess: _Guess, rows: Array) -> tuple[Array, tuple[float, float]]:
    """Its rows, and how far its two sides are from the hinge, towards the doorway."""
    ends = guess.own(sheet.ends[rows]) / guess.leaf
    low, high = ends.real.min(axis=1), ends.real.max(axis=1)
    is_beside = (abs(ends.imag) < THICKEST_LEAF).all(axis=1) & (low > -0.08)
    is_beside &= high < guess.radius + 0.08
    is_long = is_beside & (high - low > guess.radius - 0.12)
    if role_of(guess.layer) is Role.FURNITURE:  # A pipe is not the leaf of a toilet's curve.
        is_long &= sheet.layers[rows] == guess.layer
    if not is_long.any():
        return rows[:0], (0.0, LEAF)
    step = np.diff(ends[is_long][0]).item()  # An arc may run on a little past its leaf.
    ends = ends * abs(step) / step * np.sign(step.real)
    is_beside &= np.isin(sheet.layers[rows], sheet.layers[rows[is_long]])
    across = -ends[is_long | (is_beside & (low > guess.radius / 2))].imag
    first, last = float(across.min()), float(across.max())
    is_within = (abs(ends.imag + (first + last) / 2) < (last - first) / 2 + 0.002).all(axis=1)
    is_own = is_long | (is_beside & is_within & (low > ends[is_long].real.min() - 0.002))
    return rows[is_own], (first, last if last - first > 0.015 else first + LEAF)


def _jamb_depth(ends: Array, x: float) -> float:
    """How far the lines across the wall go back from the shut leaf, at one of its ends."""
    is_across = abs(ends[:, 1].real - ends[:, 0].real) < 0.01
    spans = np.sort(-ends[is_across & (abs(ends[:, 0].real - x) < _FRAME)].imag, axis=1)
    depth = 0.0
    for near, far in sorted(spans.tolist()):
        if near < max(depth + 0.02, THICKEST_LEAF):
            depth = max(depth, far)
    return depth


def _may_clear(layers: Array, offsets: Array, guess: _Guess) -> bool:
    """A sill is one or two lines. A window has more, or a layer that says what it is."""
    is_door = guess.has_arc and role_of(guess.layer) not in (Role.BARRIER, Role.FURNITURE)
    if len(layers) and not is_door:
        return False
    for layer in set(layers):
        count = len(np.unique(offsets[layers == layer].round(3)))
        is_named = Role.DOOR in (role_of(layer), role_of(guess.layer))
        if role_of(layer) is Role.BARRIER or (count > 2 and not is_named):
            return False
    return True


def _opened(sheet: Sheet, reading: _Reading) -> Door:
    _, guess, span, sills, leaf, (first, last) = reading
    sheet.is_kept[guess.swing] = sheet.is_kept[leaf] = False
    doorway = np.array([0, span, span, 0]) + 1j * np.array([-1, -1, 1, 1])
    sheet.cut(sills, polygon_of(guess.placed(doorway)))
    if not guess.has_arc and first < -0.015:  # The line that was found is not the hinge's side.
        guess = guess._replace(hinge=complex(guess.placed(np.array(-1j * first * guess.leaf))))
        first, last = 0.0, last - first
    corners = np.array([first, last, last, first]) + 1j * np.array([0, 0, 1, 1]) * guess.radius
    latch = guess.hinge + span * guess.shut
    layer = sheet.layers[leaf[0]] if len(leaf) else guess.layer
    return Door(guess.hinge, latch, polygon_of(guess.placed(corners)), layer)
