import math
from dataclasses import replace

import numpy as np
import pytest

from simagents.chairs import MODELS
from simprotocol import Actions, Controller
from tests.helpers import room
from tests.validation.mujoco_chair import MEDIUM, SOFT, STIFF, MujocoChair

pytestmark = pytest.mark.comparison

REVERSED = math.pi - 0.3  # where the casters stand after the chair has backed


def ours(robot, angle):
    """The way made and the heading in degrees, as it drives off at 0.5 m/s."""
    simulation, poses = room(cycle_time=0.02), []
    id = simulation.add(
        replace(robot, x=5, y=5, heading=0, controller=Controller(acceleration=0.7))
    )
    simulation.data.bodies["caster_angle"] = angle
    for _ in range(200):
        simulation.step({id: Actions(linear=0.5, angular=0)})
        poses.append((simulation.pose(id).x - 5, math.degrees(simulation.pose(id).heading)))
    return np.array(poses).T


def theirs(robot, angle, gain):
    chair = MujocoChair(robot, gain, caster_angle=angle)
    chair.drive(0, 0, 0.3)
    x, _, heading = chair.drive(0.5, 0, 4).T
    return x, np.degrees(heading)


def kick(way, heading, within=0.25):
    """The largest turn while the casters flip, and after how many metres it comes."""
    peak = abs(heading[way < within]).argmax()
    return heading[peak], way[peak]


def test_casters_kick_as_in_mujoco(row):
    signs, words = [], []
    for name in ("rear-drive", "mid-drive", "front-drive"):
        for angle in (-REVERSED, REVERSED):
            own, _ = kick(*ours(MODELS[name], angle))
            peers = [kick(*theirs(MODELS[name], angle, g))[0] for g in (SOFT, MEDIUM, STIFF)]
            signs += [own * peer > 0 for peer in peers]
        words.append(f"`{name}` {own:+.1f}° against {peers[0]:+.1f}° to {peers[2]:+.1f}°")
    row(
        "Casters: the turn in the first 25 cm after a reversal",
        "A MuJoCo chair with a soft, a medium and a stiff speed loop, flipping both ways",
        f"The same sign in {sum(signs)} of {len(signs)}: {', '.join(words)}",
    )
    assert all(signs)


def test_a_longer_trail_kicks_later_as_in_mujoco(row):
    robot, own, peer = MODELS["rear-drive"], [], []
    for trail in (0.03, 0.05, 0.08):
        chair = replace(robot, casters=[replace(each, trail=trail) for each in robot.casters])
        own.append(kick(*ours(chair, REVERSED), within=0.5)[1])
        peer.append(kick(*theirs(chair, REVERSED, MEDIUM), within=0.5)[1])
    ways = [", ".join(f"{100 * way:.0f}" for way in each) for each in (own, peer)]
    row(
        "Casters: the way to the peak of the kick, for trails of 3, 5 and 8 cm",
        "The MuJoCo chair with the medium loop",
        f"{ways[0]} cm against {ways[1]} cm",
    )
    assert own == sorted(own) and peer == sorted(peer)
    assert own == pytest.approx(peer, rel=0.5)
