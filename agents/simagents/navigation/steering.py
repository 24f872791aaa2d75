"""Steers along one leg of a path, and tries out in thought how fast that can be done."""

import math
from typing import NamedTuple

from simagents.navigation.clearance import ROOMY, room_at
from simsupport import drive
from simsupport.geometry import Outline, placed, wrap
from simsupport.jit import Array, helper, kernel

ALONG = 3  # A leg's rows are x, y, heading, and the metres so far, in which turning counts too.

_follow = helper(drive.follow)
_Pair = tuple[float, float]
_Pose = tuple[float, float, float]


class Handling(NamedTuple):
    """A drive, roughly, and how it is to be driven."""

    forward: float  # top speeds
    backward: float
    turn: float
    wheel: float  # Each wheel's top speed,
    half_track: float  # and 0 if that does not limit turning.
    linear_limits: tuple[float, float, float]
    angular_limits: tuple[float, float, float]
    lag: float
    step: float  # seconds between two orders
    preview: float  # It steers for where it should be in so many seconds.
    lever: float  # the metres that a radian counts for
    boldness: float  # m/s for each metre of room


@kernel
def progress(leg: Array, lever: float, pose: _Pose, along: float) -> _Pair:
    """How far along the leg the pose is, from `along` on, and how far off it."""
    best, found = math.inf, along
    for at in range(len(leg) - 1):
        if leg[at, ALONG] > along + 0.5:
            break
        if leg[at + 1, ALONG] >= along:
            dx, dy = leg[at + 1, 0] - leg[at, 0], leg[at + 1, 1] - leg[at, 1]
            dz, length = lever * (leg[at + 1, 2] - leg[at, 2]), leg[at + 1, ALONG] - leg[at, ALONG]
            x, y, z = pose[0] - leg[at, 0], pose[1] - leg[at, 1], lever * wrap(pose[2] - leg[at, 2])
            share = (x * dx + y * dy + z * dz) / length**2
            share = min(max(share, (along - leg[at, ALONG]) / length, 0.0), 1.0)
            off = (x - share * dx) ** 2 + (y - share * dy) ** 2 + (z - share * dz) ** 2
            if off < best:
                best, found = off, leg[at, ALONG] + share * length
    return found, math.sqrt(best)


@helper
def _moved(pose: _Pose, distance: float, turn: float) -> _Pose:
    middle = pose[2] + turn / 2
    return (
        pose[0] + distance * math.cos(middle),
        pose[1] + distance * math.sin(middle),
        pose[2] + turn,
    )


@helper
def _order(
    leg: Array, car: Handling, pose: _Pose, speeds: _Pair, along: float, pace: float
) -> _Pair:
    """The speeds that lead to a pose farther along, from where the lag will have taken it."""
    lead = 0.7 * car.lag
    pose = _moved(pose, speeds[0] * lead, speeds[1] * lead)
    along, _ = progress(leg, car.lever, pose, along)
    left = leg[len(leg) - 1, ALONG] - along
    span = min(max(pace, abs(speeds[0])) * car.preview, left)
    at = 0
    while at < len(leg) - 2 and leg[at + 1, ALONG] < along + span:
        at += 1
    share = (along + span - leg[at, ALONG]) / (leg[at + 1, ALONG] - leg[at, ALONG])
    dx = leg[at, 0] + share * (leg[at + 1, 0] - leg[at, 0]) - pose[0]
    dy = leg[at, 1] + share * (leg[at + 1, 1] - leg[at, 1]) - pose[1]
    turn = wrap(leg[at, 2] + share * (leg[at + 1, 2] - leg[at, 2]) - pose[2])
    cos, sin = math.cos(pose[2] + turn / 2), math.sin(pose[2] + turn / 2)
    chord, aside = dx * cos + dy * sin, dy * cos - dx * sin  # An arc would leave nothing aside.
    acceleration, slowing, _ = car.linear_limits
    seconds = max(car.preview, span / min(pace, math.sqrt(slowing * left) + 0.01))
    linear, angular = chord / seconds, (turn + 3 * aside * chord / (chord**2 + 0.06**2)) / seconds
    excess = max(
        1.0,
        linear / car.forward,
        -linear / car.backward,
        abs(angular) / car.turn,
        (abs(linear) + abs(angular) * car.half_track) / car.wheel,
    )
    linear, angular = linear / excess, angular / excess
    # Turn to suit the speed that it can have by then, so that the curve stays the same.
    soon = car.lag + 2 * car.step
    gained = min(
        max(abs(linear), abs(speeds[0]) - slowing * soon), abs(speeds[0]) + acceleration * soon
    )
    rest = 0.3 * car.lever * abs(angular) + 0.02
    angular = min(max(angular * (gained + rest) / (abs(linear) + rest), -car.turn), car.turn)
    return math.copysign(min(gained, abs(linear)), linear), angular


@kernel
def try_paces(
    leg: Array,
    car: Handling,
    rows: Array,
    outline: Outline,
    start: _Pose,
    start_speeds: _Pair,
    start_along: float,
    margin: float,
    trials: Array,
) -> None:
    """A trial's row has a pace for now and one for later; it gets its cost and its first order."""
    horizon = 0.8 + car.lag + abs(start_speeds[0]) / car.linear_limits[1]
    for trial in range(len(trials)):
        pose, (linear, angular), along, cost = start, start_speeds, start_along, 0.0
        ramp, turn_ramp = start_speeds
        for cycle in range(int(horizon / car.step) + 1):
            pace = trials[trial, 0 if cycle * car.step < 0.35 else 1]
            order = _order(leg, car, pose, (linear, angular), along, pace)
            if not cycle:
                trials[trial, 3], trials[trial, 4] = order
            ramp, linear, distance = _follow(
                ramp, linear, order[0], car.step, car.linear_limits, car.lag
            )
            turn_ramp, angular, turn = _follow(
                turn_ramp, angular, order[1], car.step, car.angular_limits, car.lag
            )
            pose = _moved(pose, distance, turn)
            along, off = progress(leg, car.lever, pose, along)
            room, wary = room_at(rows, placed(outline, pose[0], pose[1], pose[2]))
            allowed = math.inf if room >= ROOMY else 0.05 + car.boldness * max(room, 0.0)
            if wary < ROOMY:
                allowed = min(allowed, 0.15 + 1.5 * max(wary, 0.0) + 5 * max(wary, 0.0) ** 3)
            haste = max(math.hypot(linear, car.lever * angular) - allowed, 0.0)
            squeeze = max(1 - room / margin, 0.0)
            stray = 0.25 * off / max(room, margin)
            cost += car.step * (3 * haste + stray + squeeze + 4 * squeeze**2 - 2 * along / horizon)
        trials[trial, 2] = cost
