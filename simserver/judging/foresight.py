"""The time to collision: how soon two outlines would touch if both kept their velocities."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simprotocol import BodyType
from simserver.judging.record import Threat, Track
from simsupport.geometry import Outline, Shape
from simsupport.jit import Array

HORIZON = 10.0  # seconds

_STRETCH = 64  # cycles for which the bodies that are too far away are ruled out at once
_CORNERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])


def least_times(tracks: Mapping[int, Track]) -> dict[int, Threat]:
    """For each of the scenario's robots that shares the floor with another body."""
    solid = {id: t for id, t in tracks.items() if t.robot.type is not BodyType.FIXED}
    if len(solid) < 2 or all(track.crowd for track in solid.values()):
        return {}
    ids, everyone = list(solid), list(solid.values())
    outlines = np.array([Outline.of(track.robot) for track in everyone])
    ahead, half_length, half_width, radius = outlines.T
    facing = np.exp(1j * np.array([track.poses[:, 2] for track in everyone]))
    middle = np.array([track.places for track in everyone]) + facing * ahead[:, None]
    here = np.array([track.on_floor for track in everyone])
    here[:, 1:] &= here[:, :-1]
    velocity = np.diff(middle, prepend=middle[:, :1]) * here / everyone[0].cycle_time
    reach, threats = (
        np.hypot(half_length, half_width) + radius,
        dict.fromkeys(ids, Threat(HORIZON, 0, 0)),
    )

    for start in range(0, middle.shape[1], _STRETCH):
        span = slice(start, start + _STRETCH)
        fastest, first = abs(velocity[:, span]).max(axis=1), middle[:, start]
        spread = reach + abs(middle[:, span] - first[:, None]).max(axis=1)
        for own in (n for n, track in enumerate(everyone) if not track.crowd):
            least = threats[ids[own]].seconds
            is_near = abs(first - first[own]) - spread - spread[own] < least * (
                fastest + fastest[own]
            )
            is_near[own] = False
            near = np.flatnonzero(is_near)
            closing = velocity[own, span] - velocity[near, span]
            apart = abs(middle[near, span] - middle[own, span]) - reach[near, None] - reach[own]
            rows, cycles = np.nonzero(
                (apart < least * abs(closing)) & here[near, span] & here[own, span]
            )
            if len(rows):
                others, closing, cycles = near[rows], closing[rows, cycles], cycles + start
                a, b = (
                    _shapes(middle[n, cycles], facing[n, cycles], outlines[n])
                    for n in (own, others)
                )
                times = time_to_touch(a, b, closing)
                if times[best := times.argmin()] < least:
                    threats[ids[own]] = Threat(
                        float(times[best]), int(cycles[best]), ids[others[best]]
                    )
    return {id: threat for id, threat in threats.items() if not solid[id].crowd}


def _shapes(middles: Array, facings: Array, outlines: Array) -> Shape:
    """Gives many shapes as one, whose fields are arrays."""
    fields: list[Any] = [middles.real, middles.imag, facings.real, facings.imag, *outlines.T[1:]]
    return Shape(*fields)


def time_to_touch(a: Shape, b: Shape, velocity: Array) -> Array:
    """`velocity` is a's less b's, and complex. The shapes' fields may be arrays of its length.

    Whichever way two boxes meet, a corner of one is in it.
    """
    times = []
    for mover, other, move in ((a, b, velocity), (b, a, -velocity)):
        offset = (mover.x - other.x) + 1j * (mover.y - other.y)
        corners = offset + (mover.cos + 1j * mover.sin) * _corners(_half(mover))
        facing, radius = other.cos + 1j * other.sin, np.asarray(a.radius + b.radius)
        entries = _time_to_enter(corners / facing, move / facing, _half(other), radius)
        times.append(entries.min(axis=0))
    return np.minimum(*times)  # type: ignore[no-any-return]


def _half(shape: Shape) -> Array:
    return np.asarray(shape.half_length + 1j * shape.half_width)


def _corners(half: Array) -> Array:
    return _CORNERS[:, :1] * half.real + 1j * _CORNERS[:, 1:] * half.imag  # type: ignore[no-any-return]


def _time_to_enter(start: Array, move: Array, half: Array, radius: Array) -> Array:
    """For a point, into an upright rounded box: two crossed rectangles and four discs."""
    times, move = [], move + (1e-12 + 1e-12j)  # Nothing divides by 0.
    for grown in (half + radius, half + 1j * radius):
        x, y = (
            [(sign * part(grown) - part(start)) / part(move) for sign in (-1, 1)]
            for part in (np.real, np.imag)
        )
        enters = np.maximum(np.minimum(*x), np.minimum(*y)).clip(0)
        times.append(
            np.where(enters <= np.minimum(np.maximum(*x), np.maximum(*y)), enters, math.inf)
        )
    for corner in _corners(half):
        local = (corner - start) * abs(move) / move
        depth = np.sqrt((radius**2 - local.imag**2).clip(0))
        meets = (depth > 0) & (local.real + depth >= 0)
        times.append(np.where(meets, (local.real - depth).clip(0) / abs(move), math.inf))
    return np.min(times, axis=0)  # type: ignore[no-any-return]
