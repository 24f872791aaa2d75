"""The floor that every benchmark uses: LIACC, tiled to 25 chairs a tile."""

import math
import random

import shapely

from simprotocol import Corner, Grid, Lab, Parameters, Pose, Wall, encode
from simserver import load_world

ROOM = 0.8  # around each start


def tiled(robots):
    base = load_world("liacc").lab
    tiles = math.ceil(robots / 25)
    across = max(1, round(math.sqrt(tiles / 2.5)))
    down = math.ceil(tiles / across)
    walls = [
        Wall([Corner(x + base.width * i, y + base.height * j) for x, y in wall.points], 2.5)
        for i in range(across)
        for j in range(down)
        for wall in base.walls
    ]
    lab = Lab(base.width * across, base.height * down, walls, name="tiled")
    tree, rng, poses = (
        shapely.STRtree([shapely.Polygon(w.points) for w in walls]),
        random.Random(1),
        [],
    )
    while len(poses) < robots:
        x, y = rng.uniform(1, lab.width - 1), rng.uniform(1, lab.height - 1)
        is_clear = not len(tree.query(shapely.box(x - ROOM, y - ROOM, x + ROOM, y + ROOM)))
        if is_clear and all(max(abs(p.x - x), abs(p.y - y)) > 2 * ROOM for p in poses):
            poses.append(Pose(x, y, rng.uniform(-math.pi, math.pi)))
    return lab, Grid(poses)


def as_flags(folder, robots, cycle_time):
    """Files for a server, ours or Ciber-Rato's."""
    lab, grid = tiled(robots)
    contents = {"lab": lab, "grid": grid, "param": Parameters(10**8, cycle_time, key_time=10**8)}
    for name, content in contents.items():
        (folder / f"{name}.xml").write_bytes(encode(content)[:-1])
    return [word for name in contents for word in (f"--{name}", str(folder / f"{name}.xml"))]
