import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simagents.chairs import INTELLWHEELS, MODELS
from simagents.ros.distros import DISTROS
from simagents.ros.messages import Messages, namespace_for
from simagents.ros.types import types_of
from simprotocol import Actions, Camera, Cone, DepthCamera, Encoders, Imu, Lab, Laser, Wall
from tests.agents.ros.frames import Tree, gaps_to_walls, scan_points, turn
from tests.helpers import level, room

CHAIR = replace(
    INTELLWHEELS,
    x=2,
    y=3,
    heading=0.5,
    encoders=Encoders(slip=0.2),
    lasers=(Laser(3, 0.6, 0.2, angle=0.4), Laser(5, z=1, tilt=-0.9, fov=1, samples=9)),
    depth_cameras=(DepthCamera(0, 0.3, -0.1, 1.0, 0.3, -1.0, width=8, height=6, rate=10),),
    cameras=(Camera(width=8, height=6, rate=10),),
    imu=Imu(),
)


def heard(robot=CHAIR, distro="jazzy", cycles=40):
    """The last message of each topic, after a trip through its bytes."""
    simulation, types = room(Wall.box(5, 4, 5.5, 6), size=8), types_of(distro)
    simulation.add(robot)
    messages = Messages(types, simulation.data.members[1].robot, 0.1)
    last = dict(messages.start(simulation.world.lab))
    for _ in range(cycles):
        last |= messages.cycle(simulation.measures(1), simulation.pose(1))
        simulation.step({1: Actions(linear=0.3, angular=0.1)})
    for name, message in last.items():
        type = messages.topics[name].type
        last[name] = types.store.deserialize_cdr(types.store.serialize_cdr(message, type), type)
    tree = Tree()
    tree.add(last["/tf"])
    tree.add(last["/tf_static"])
    return last, tree


@pytest.mark.parametrize("distro", DISTROS)
def test_the_frames_form_one_tree_that_puts_a_scan_on_the_walls(distro):
    last, tree = heard(distro=distro)
    assert tree.roots == {"map"}
    headers = [message.header for message in last.values() if hasattr(message, "header")]
    assert {header.frame_id for header in headers} <= {"map", *tree.links}
    points = tree.on_map("laser", scan_points(last["/scan"]))
    assert len(points) == 181 and gaps_to_walls(last["/map"], points).max() < 0.04


def test_the_map_shows_what_blocks_this_chair():
    sill = replace(Wall.box(2, 0, 2.2, 3), height=0.02)
    beam = replace(Wall.box(3, 0, 3.2, 3), bottom=1.9, height=2.2)
    table = replace(Wall.box(4, 0, 4.2, 3), bottom=0.7, height=0.75)
    lab = Lab(8, 3, (sill, beam, table), floors=[level(6.01, 0, 8, 3, 0.15)])
    chair = replace(MODELS["whill"], id=1, x=1, y=1.5)
    grid = dict(Messages(types_of("jazzy"), chair, 0.1).start(lab))["/map"]
    row = grid.data.reshape(grid.info.height, grid.info.width)[30]
    left_sides = grid.info.origin.position.x + np.flatnonzero(row) * grid.info.resolution
    assert left_sides == approx([-0.05, 4, 4.05, 4.1, 4.15, 6, 8])


def test_a_tilted_laser_and_a_depth_camera_find_the_floor():
    last, tree = heard()
    assert tree.on_map("laser_5", scan_points(last["/scan_5"]))[:, 2] == approx([0] * 9, abs=0.002)
    image, info = last["/depth_camera_0/image_raw"], last["/depth_camera_0/camera_info"]
    rows, columns = np.indices((image.height, image.width)).reshape(2, -1)
    rays = np.linalg.inv(info.k.reshape(3, 3)) @ [columns, rows, np.ones(48)]
    points = (rays * image.data.view("<u2") / 1000).T
    assert tree.on_map(image.header.frame_id, points)[:, 2] == approx([0] * 48, abs=0.002)


def test_a_picture_has_its_colours_in_order():
    image = heard(cycles=1)[0]["/camera_0/image_raw"]
    red, green, blue = image.data.reshape(6, 8, 3)[0, 0]  # a grey-blue wall
    assert (image.encoding, image.step) == ("rgb8", 24) and red < green < blue


@pytest.mark.parametrize(("slip", "least", "most"), [(0, 0, 0.01), (0.2, 0.02, 1)])
def test_odometry_drifts_as_the_encoders_slip(slip, least, most):
    last, _ = heard(replace(CHAIR, encoders=Encoders(slip=slip)))
    start, counted = last["/initialpose"].pose.pose, last["/odom"].pose.pose.position
    x, y, _ = turn(start.orientation).apply([counted.x, counted.y, 0])
    truth = last["/true_pose"].pose.position
    assert least <= math.hypot(2 + x - truth.x, 3 + y - truth.y) < most
    if not slip:
        speeds = last["/odom"].twist.twist
        assert (speeds.linear.x, speeds.angular.z) == approx((0.3, 0.1), abs=0.02)


def test_no_return_is_plus_infinity_and_too_near_is_minus():
    laser = Laser(samples=3, min_range=3.5, max_range=5.5)
    cones = Cone(0, 0, 0, math.pi, range=3), Cone(1, 0, 0, math.pi, range=1)
    last, _ = heard(replace(CHAIR, heading=0, lasers=(laser,), cones=cones), cycles=1)
    assert list(last["/scan"].ranges) == [-math.inf, math.inf, 5]
    assert (last["/range_0"].range, last["/range_1"].range) == (2, math.inf)


def test_any_name_becomes_a_namespace():
    names = "chair", "chair-2", "3 João", "椅子"
    assert list(map(namespace_for, names)) == ["chair", "chair_2", "robot_3_Jo_o", "robot"]
