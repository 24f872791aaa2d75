"""What an agent ordered and read before a failure, and the slips that its orders give away."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simprotocol import Actions, Draw
from simserver.judging.record import Orders, Track

_BEFORE = (1.5, 1.0, 0.5, 0.0)  # seconds
_MOST_SENSORS = 8
_FAR_BEYOND = 5  # times what the body can do
_MOTION = ("left", "right", "linear", "angular", "lateral", "joy_forward", "joy_side")
_MOTION_OR_POSE = (*_MOTION, "x", "heading")


def drawing(orders: Orders, until: float = math.inf) -> Sequence[Draw]:
    """What the agent has drawn once that cycle's orders are in."""
    actions = _latest(orders, ("draw",), until)
    return (actions and actions.draw) or ()


def gave_no_orders(track: Track) -> bool:
    return bool(track.last) and not _latest(_orders(track), _MOTION_OR_POSE)


def slips(track: Track) -> Iterator[str]:
    robot, orders = track.robot, _orders(track)
    if not track.last:  # Its agent was never asked.
        return
    if gave_no_orders(track) and track.pose_ages is None:
        yield (
            "Its agent gave no orders to move. In Python, act() must return its Actions;"
            " None is no command."
        )
        return
    if stopped := _ceased(track):
        yield stopped
    top = robot.max_speed or 1.0
    linear, angular = _largest(orders, "linear"), _largest(orders, "angular")
    if angular > max(_FAR_BEYOND * (top_turn := robot.top_speeds[2]), math.tau):
        yield (
            f"Its agent asked for {angular:.3g} rad/s, and it can turn at {top_turn:.2g} rad/s."
            " Python takes radians a second, and the wire degrees."
        )
    stick = max(_largest(orders, "joy_forward"), _largest(orders, "joy_side"))
    if stick > _FAR_BEYOND:
        yield f"Its agent pushed the joystick to {stick:.3g}, and that goes from -1 to 1."
    if linear > _FAR_BEYOND * top:
        yield f"Its agent asked for {linear:.3g} m/s, and it can do {top:g} m/s."


def _ceased(track: Track) -> str:
    """Says so if the timeout has stopped it for good."""
    timeout = track.robot.timeout
    last = max((cycle for cycle, actions in track.orders if actions.has_motion), default=None)
    if last is None or not timeout or (track.last - last) * track.cycle_time < 2 * timeout:
        return ""
    return (
        f"Its agent's last order to the motors came at {round(last * track.cycle_time, 3):g} s,"
        f" and they stop after {timeout:g} s without one."
    )


def before(track: Track, cycle: int) -> Iterator[str]:
    """A table of the last cycles that its agent answered, with the nearest ranges."""
    last = max(min(cycle, track.last) - 1, 0)
    cycles = sorted({max(last - round(seconds / track.cycle_time), 0) for seconds in _BEFORE})
    by_range = sorted(track.ranges, key=lambda name: np.nan_to_num(track.ranges[name][last]))
    nearest = sorted(by_range, key=lambda name: name.startswith("cone"))[:_MOST_SENSORS]
    names = [name for name in track.ranges if name in nearest]
    orders = _orders(track)
    exchanges = {each.cycle: each for each in track.exchanges or ()}
    headings = ["rider's order", "assisted order"] if track.is_assisted else ["order"]
    rows = [["time, s", "speed, m/s", *headings, *names]]
    for row in cycles:
        held = _latest(orders, _MOTION_OR_POSE, until=row)
        head = f"{round(row * track.cycle_time, 3):g}", f"{track.speeds[row]:.2f}"
        ranges = [f"{track.ranges[name][row]:.2f}".replace("nan", "none") for name in names]
        commands = [_show(held) if held else "none"]
        if track.is_assisted:
            both = exchanges.get(row)
            commands = [_speeds(both.wanted), _speeds(both.given)] if both else ["none", "none"]
        rows.append([*head, *commands, *ranges])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        yield "  " + "  ".join(map(str.rjust, cells, widths))


def _orders(track: Track) -> Orders:
    if track.exchanges and _latest(track.orders, ("x", "heading")):
        # Of an emulated chair, the server hears the odometry and not the orders.
        return [(cycle, Actions(linear=v, angular=w)) for cycle, _, (v, w) in track.exchanges]
    return track.orders


def _latest(orders: Orders, fields: Sequence[str], until: float = math.inf) -> Actions | None:
    """The last that sets any of these fields, up to and with that cycle."""
    for cycle, actions in reversed(orders):
        if cycle <= until and any(getattr(actions, field) is not None for field in fields):
            return actions
    return None


def _largest(orders: Orders, field: str) -> float:
    """The greatest absolute value that was ordered for a field."""
    return max((abs(getattr(actions, field) or 0.0) for _, actions in orders), default=0.0)


def _speeds(speeds: tuple[float, float]) -> str:
    return _show(Actions(linear=speeds[0], angular=speeds[1]))


def _show(actions: Actions) -> str:
    values = {name: getattr(actions, name) for name in _MOTION}
    words = [f"{name} {value + 0:.2f}" for name, value in values.items() if value is not None]
    return ", ".join(words) or "a pose"
