from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simagents.chairs import MODELS
from simprotocol import Actions
from tests.helpers import room

pytestmark = pytest.mark.comparison

CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]
CYCLES = [0.01, 0.02, 0.025, 0.05, 0.1]
# Seconds, and the joystick forward and to the left.
RIDE = [(3, 1, 0), (2, 0.7, 0.7), (2, 0, 0), (2, -1, 0), (1, 0, -1), (3, 0.6, -0.2), (3, 0, 0)]


def ride(robot, cycle_time, seed=0, noise=0.0):
    """The place at each half second, from the start."""
    simulation = room(size=60, cycle_time=cycle_time, seed=seed, motors_noise=noise)
    id, places = simulation.add(replace(robot, x=30, y=30, heading=0)), []
    for seconds, forward, side in RIDE:
        for _ in range(2 * seconds):
            for _ in range(round(0.5 / cycle_time)):
                simulation.step({id: Actions(joy_forward=forward, joy_side=side)})
            places.append(complex(simulation.pose(id).x - 30, simulation.pose(id).y - 30))
    return np.array(places)


def test_cycle_times_agree(row):
    worst = 0.0
    for name in CHAIRS:
        for seed in range(3):
            fine, *others = (ride(MODELS[name], cycle, seed, noise=5) for cycle in CYCLES)
            driven = np.cumsum(abs(np.diff(fine, prepend=0)))
            worst = max(worst, (abs(others - fine) / driven).max())
    row(
        "Drive controller at cycles of 0.02 to 0.1 s, with casters and 5 % noise",
        "Itself at 0.01 s: four chairs and three seeds, on a ride of 16 s",
        f"At most {100 * worst:.1f} % of the way driven",
    )
    assert worst < 0.05


def test_controller_solves_its_equations(row):
    robot = replace(MODELS["mid-drive"], casters=())
    given, (top, reverse, turn) = robot.controller, robot.top_speeds
    ends = np.cumsum([seconds for seconds, *_ in RIDE]) + given.delay

    def rate(ramp, order, up, slowing, braking):
        most = braking if ramp * order <= 0 < abs(ramp) else up if order**2 > ramp**2 else slowing
        return np.clip(1000 * (order - ramp), -most, most)

    def change(time, state):
        _, _, heading, linear, angular, ramp, turn_ramp = state
        _, forward, side = RIDE[np.searchsorted(ends, time)] if time > given.delay else (0, 0, 0)
        return (
            linear * np.cos(heading),
            linear * np.sin(heading),
            angular,
            (ramp - linear) / given.lag,
            (turn_ramp - angular) / given.lag,
            rate(ramp, forward * (top if forward > 0 else reverse), *given.linear_limits),
            rate(turn_ramp, side * turn, *given.angular_limits),
        )

    times = np.arange(1, 33) / 2
    x, y, *_ = solve_ivp(change, (0, 16), np.zeros(7), t_eval=times, max_step=0.001).y
    error = abs(ride(robot, 0.1) - (x + 1j * y)).max()
    row(
        "Drive controller at a cycle of 0.1 s",
        "Its equations, integrated by SciPy in steps of 1 ms, on a ride of 16 s",
        f"At most {1000 * error:.0f} mm",
    )
    assert error < 0.01
