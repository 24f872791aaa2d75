import numpy as np
import pytest
import trimesh
from pytest import approx

from simprotocol import Corner, InputError, Wall
from simserver.viewer.models import built_in, fitted, read_models
from simserver.world.solids import prisms


@pytest.mark.parametrize("com", [0.1, 0.5, 0.8, 0.99])
@pytest.mark.parametrize("look", ["chair", "box"])
def test_a_model_fills_its_footprint_about_the_axle(look, com):
    low, high = trimesh.util.concatenate([part.mesh for part in built_in(look, com, True)]).bounds
    assert (*low, *high) == approx((com - 1, -0.5, 0, com, 0.5, 1), abs=0.025)


def test_a_chairs_wheels_stand_on_its_axle():
    vertices = built_in("chair", 0.8, True)[1].mesh.vertices
    on_floor = vertices[(vertices[:, 2] < 0.003) & (abs(vertices[:, 1]) > 0.45)]
    assert on_floor[:, 0].mean() == approx(0, abs=1e-6)


@pytest.mark.parametrize(("suffix", "nose"), [("stl", (9, 0, 0)), ("glb", (0, 0, 9))])
def test_a_users_model_is_fitted_with_its_nose_ahead(tmp_path, suffix, nose):
    points = np.vstack([trimesh.creation.box().vertices, nose])
    trimesh.PointCloud(points).convex_hull.export(tmp_path / f"m.{suffix}")
    (part,) = fitted(read_models([f"chair={tmp_path}/m.{suffix}"])["chair"], 0.8)
    assert part.mesh.vertices[part.mesh.vertices[:, 0].argmax()] == approx((0.8, 0, 0.5), abs=1e-6)


def test_a_bad_model_is_named(tmp_path):
    (tmp_path / "m.stl").write_text("not a mesh")
    with pytest.raises(InputError, match=r"m\.stl"):
        read_models([f"chair={tmp_path}/m.stl"])


@pytest.mark.parametrize("winding", [1, -1])
def test_walls_become_solids_of_their_volume(winding):
    corners = [Corner(x, y) for x, y in [(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)][::winding]]
    assert trimesh.Trimesh(*prisms([Wall(corners, 2.5)])).volume == approx(4 * 2.5)
