import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import bisect
from scipy.spatial.transform import Rotation

from simagents.chairs import MODELS
from simprotocol import Chassis
from simserver.engine.bodies import TIPPED
from tests.helpers import drive, level, on_floors, slope

pytestmark = pytest.mark.comparison

CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]


def test_tilt_agrees_with_closed_forms(row):
    errors = []
    for name in CHAIRS:
        for degrees in (1, 4.76, 10):
            for heading in range(0, 360, 25):
                simulation = on_floors(MODELS[name], slope(degrees, 30), start=(9, 9, heading))
                body = simulation.data.bodies[0]
                turn = Rotation.from_euler("ZYX", [body["heading"], -body["pitch"], body["roll"]])
                normal = Rotation.from_euler("ZY", [30, -degrees], degrees=True).apply([0, 0, 1])
                errors.append(np.linalg.norm(turn.apply([0, 0, 1]) - normal))
                errors.append(abs(body["tilt"] - math.radians(degrees)))
    for name in ("whill", "rear-drive"):
        body = on_floors(MODELS[name], level(2.25, 0, 20, 20, 0.04)).data.bodies[0]
        errors.append(abs(body["pitch"] - math.atan(0.04 / MODELS[name].casters[0].x)))
    row(
        "Pitch and roll",
        "The normal of slopes of 1° to 10°, four chairs at 15 headings; atan(step / wheelbase)",
        f"At most {math.degrees(max(errors)):.3f}°",
    )
    assert max(errors) < 1e-6


def edges_of_support(chair):
    """Degrees from ahead, and metres from the centre of mass, of the ends and the left side."""
    mass = complex(chair.chassis.mass_ahead, 0)
    xs = [0, *(caster.x for caster in chair.casters)]
    wheel, caster = complex(0, chair.track / 2), complex(chair.casters[0].x, chair.casters[0].y)
    out = (caster - wheel) / abs(caster - wheel) * math.copysign(1, caster.real) * 1j
    side = math.degrees(np.angle(out)), ((wheel - mass) / out).real
    return [(0, max(xs) - mass.real), (180, mass.real - min(xs)), side]


def test_tipping_agrees_with_closed_forms(row):
    errors = []
    for chair in (MODELS[name] for name in CHAIRS):
        for way, inside in edges_of_support(chair):

            def tips(degrees, chair=chair, way=way):
                simulation = on_floors(chair, slope(-degrees, way), start=(9, 9, 0))
                return (simulation.data.bodies[0]["mishap"] == TIPPED) - 0.5

            expected = math.degrees(math.atan(inside / chair.chassis.mass_height))
            errors.append(abs(bisect(tips, 1, 50, xtol=1e-4) - expected))
    row(
        "Tipping on a slope",
        "atan(d / h), for four chairs forward, backward and sideways",
        f"At most {max(errors):.2f}°",
    )
    assert max(errors) < 0.01

    chair = replace(
        MODELS["intellwheels"], max_speed=9, curve=0.5, chassis=Chassis(mass_height=0.7)
    )

    def tips_at(turn):
        simulation = on_floors(chair, start=(10, 7, 0), cycle_time=0.02)
        return (drive(simulation, 1, 3, turn)["mishap"] == TIPPED) - 0.5

    error = abs(3 * bisect(tips_at, 0.8, 3, xtol=1e-4) / (9.81 * 0.294 / 0.7) - 1)
    row("Tipping in a turn", "v ω = g d / h, at 3 m/s", f"{100 * error:.1f} %")
    assert error < 0.01


def both(name, up=0.0, across=0.0):
    """The metres driven and the degrees turned in 6 s at 1 m/s: ours, and MuJoCo's."""
    from tests.validation.mujoco_chair import MujocoChair

    chair = MODELS[name]
    body = drive(on_floors(chair, slope(up or across, 0 if up else 90), start=(4, 10, 0)), 6, 1)
    ours = math.hypot((body["x"] - 4) / math.cos(math.radians(up)), body["y"] - 10)
    centre = chair.chassis.mass_ahead, chair.chassis.mass_height
    peer = MujocoChair(
        chair, centre=centre, slope=math.radians(up), cross_slope=math.radians(across)
    )
    x, y, heading = peer.drive(1, 0, 6)[-1]
    return np.array(
        [(ours, math.degrees(body["heading"])), (math.hypot(x, y), math.degrees(heading))]
    )


def listed(numbers, digits=0):
    return ", ".join(f"{number:+.{digits}f}" for number in numbers)


def test_slopes_agree_with_mujoco(row):
    flat, *ways = (both("rear-drive", up)[:, 0] for up in (0, -6, -3, 3, 6))
    gains = 100 * (np.array(ways) / flat - 1).T
    row(
        "Speed on slopes of -6°, -3°, 3° and 6°, in sign and trend",
        f"`rear-drive` in MuJoCo, with guessed masses and gains: {listed(gains[1])} %",
        f"Ours: {listed(gains[0])} %",
    )
    assert (np.sign(gains) == [1, 1, -1, -1]).all() and (np.diff(gains) < 0).all()

    for name, sign in (("rear-drive", -1), ("front-drive", 1)):
        turns = np.array([both(name, across=degrees)[:, 1] for degrees in (1.2, 2.5, 5)]).T
        row(
            f"Veering of `{name}` in 6 s on cross-slopes of 1.2°, 2.5° and 5°, in sign and trend",
            f"The same in MuJoCo, with uphill positive: {listed(turns[1])}°",
            f"Ours: {listed(turns[0])}°",
        )
        assert (np.diff(sign * turns, prepend=0) > 0).all()
