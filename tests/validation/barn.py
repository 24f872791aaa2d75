"""The BARN worlds as scenarios. `python -m tests.validation.barn` runs `navigate` on them all."""

import gzip
import json
import math
import sys
import tempfile
from pathlib import Path

from simserver import run_scenario
from tests.helpers import SHARED

WORLDS = SHARED / "data/real/barn/worlds.json.gz"

# The size, top speed and the laser's opening are the challenge's. The drive and noise are assumed.
ROBOT = {
    "length": 0.42,
    "width": 0.33,
    "com": 0.5,
    "max_speed": 2,
    "curve": 0.5,
    "lasers": [{"fov": 270, "samples": 720, "noise": 0.01}],
}


def worlds(path=WORLDS):
    return json.loads(gzip.decompress(Path(path).read_bytes()))


def post(column, row):
    """Twelve corners around the circle, so that it is nowhere thinner."""
    x, y, radius = -4.425 + 0.15 * column, 0.075 + 0.15 * row, 0.075 / math.cos(math.pi / 12)
    angles = [math.tau * (corner + 0.5) / 12 for corner in range(12)]
    return {"polygon": [[x + radius * math.cos(a), y + radius * math.sin(a)] for a in angles]}


def scenario(world, robot=ROBOT):
    rows = enumerate(world["rows"])
    driver = {"agent": "navigate", "start": [-2.25, 3, 90], "goals": [[-2.25, 13, 1]]}
    return {
        "version": 1,
        "lab": {"x": -7, "y": -2, "width": 9.5, "height": 18},
        "obstacles": [post(i, j) for j, row in rows for i, cell in enumerate(row) if cell == "#"],
        "parameters": {"distance_noise": 0},  # The laser has its own.
        "time_limit": 100,
        "robots": [{"name": "robot", "body": robot, **driver}],
    }


def score(world, folder, robot=ROBOT):
    """The challenge's: 0 for a failure, and else from 0.125 to 0.5."""
    path = Path(folder) / f"barn-{world['world']}.yaml"
    path.write_text(json.dumps(scenario(world, robot)))
    result, best = run_scenario(path), world["path_length"] / 2
    if not result.passed:
        return 0.0
    return best / min(max(result.robots["robot"]["time"], 2 * best), 8 * best)


if __name__ == "__main__":
    scores = []  # A file of other worlds may be given.
    with tempfile.TemporaryDirectory() as folder:
        for world in worlds(*sys.argv[1:]):
            scores.append(score(world, folder))
            print(f"world {world['world']}: {scores[-1]:.3f}", flush=True)
    print(
        f"passed {sum(map(bool, scores))} of {len(scores)}, score {sum(scores) / len(scores):.3f}"
    )
