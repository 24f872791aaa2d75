"""Where a body would roll if all orders ended now. It is tried on a copy, and changes no run."""

from typing import NamedTuple

import numpy as np

from simserver.engine.bodies import FINISHED, RUNNING, SIMULATED
from simserver.engine.data import Data
from simserver.engine.motion.steering import release
from simserver.engine.motion.step import move
from simserver.engine.motion.touches import MOVER, find_touches
from simserver.engine.space.clearance import clearances
from simserver.engine.space.scene import new_scene
from simsupport.jit import Array, Record

_AT_REST = 0.001  # m/s
_LONGEST = 120.0  # seconds


class Coast(NamedTuple):
    rows: Array  # for each cycle: x, y, heading, and the two clearances
    touches: dict[int, Array]  # by cycle, from 1
    tilts: list[float]
    body: Record  # as it ends


def rolling(body: Record, linear: float, angular: float) -> Record:
    """A copy of a Real body's row, as a simulated body that has those speeds."""
    body, swing = body.copy(), angular * body["track"] / 2
    body["type"] = SIMULATED
    body["left_out"], body["right_out"] = np.divide(
        [linear - swing, linear + swing], body["max_speed"]
    )
    for name, speed in (("linear", linear), ("angular", angular)):
        body[name] = body[f"{name}_ramp"] = body[f"past_{name}"] = speed
    body["last_linear"] = linear
    return body


def coast(data: Data, id: int, stand_in: Record = None) -> Coast:
    """`stand_in` is a row from another simulation, to roll in this robot's place."""
    bodies, index, cycle_time = (
        data.bodies.copy(),
        data.members[id].index,
        data.world.parameters.cycle_time,
    )
    if stand_in is not None:
        bodies[index] = stand_in
        bodies["id"][index] = id
    release(bodies)
    body, scene = bodies[index], new_scene(data.walls, bodies)
    body["state"] = RUNNING if body["state"] == FINISHED else body["state"]
    rows, touches, tilts = [], {}, []
    for cycle in range(1, 0 if body["mishap"] else round(_LONGEST / cycle_time)):
        move(scene, data.world.lab.bounds, data.time + cycle, cycle_time, 0.0)
        length = (
            np.hypot(body["tried_x"], body["tried_y"]) + abs(body["tried_turn"]) * body["reach"]
        )
        is_due = cycle * cycle_time <= 2 * body["delay"] + cycle_time and body["has_controller"]
        is_ramping = body["linear_ramp"] or body["angular_ramp"]
        if length < _AT_REST * cycle_time and not (is_due or is_ramping or body["mishap"]):
            break
        rows.append((body["x"], body["y"], body["heading"], *clearances(scene)[index]))
        tilts.append(float(body["tilt"]))
        if body["collision"]:
            found = find_touches(scene, cycle_time)
            touches[cycle] = found[found[:, MOVER] == id]
        gone = np.hypot(body["x"] - body["from_x"], body["y"] - body["from_y"])
        scrapes_on = body["has_chassis"] and gone > _AT_REST * cycle_time
        if body["mishap"] or (body["collision"] and not scrapes_on):
            break
    return Coast(np.array(rows).reshape(-1, 5), touches, tilts, body)
