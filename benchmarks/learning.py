"""Steps a second of the learning environments and of IR-SIM, in turns, in one run.

Both drive the same chairs along the same arcs on the LIACC floor, and read eight ranges a chair.
"""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.engine import ANGULAR, CONES, HERE, LAST, LEG, LINEAR, irsim_world
from benchmarks.floors import tiled
from simserver.experiments.learning import WheelchairEnv, WheelchairParallelEnv, WheelchairVectorEnv

EPISODE = 10 * LEG
TOP_SPEED, WIDTH = 0.5, 0.6
ACTION = np.array([LINEAR / TOP_SPEED, ANGULAR * WIDTH / 2 / TOP_SPEED])
WORKS = {  # worlds, and chairs in each
    "Gymnasium": (1, 1),
    "Gymnasium, 16 worlds": (16, 1),
    "PettingZoo, 16 chairs": (1, 16),
}


def scenario(grid):
    cones = [
        {"id": c.id, "x": 0, "y": 0, "angle": math.degrees(c.angle), "fov": 30, "range": c.range}
        for c in CONES
    ]
    body = {"length": 0.9, "width": WIDTH, "max_speed": TOP_SPEED, "cones": cones}
    robots = [
        {"name": f"r{index}", "body": body, "start": [p.x, p.y, math.degrees(p.heading)]}
        for index, p in enumerate(grid.poses)
    ]
    return json.dumps({"version": 1, "lab": "liacc", "time_limit": 86_400, "robots": robots})


def ours(file, worlds, chairs, steps):
    if chairs > 1:
        env = WheelchairParallelEnv(file, stop_on_collision=False)
        legs = [dict.fromkeys(env.possible_agents, sign * ACTION) for sign in (1, -1)]
    elif worlds > 1:
        env = WheelchairVectorEnv(file, worlds, stop_on_collision=False)
        legs = [np.tile(sign * ACTION, (worlds, 1)) for sign in (1, -1)]
    else:
        env, legs = WheelchairEnv(file, stop_on_collision=False), [ACTION, -ACTION]
    env.reset(seed=0)
    env.step(legs[0])  # Loads the kernels.
    began = time.perf_counter()
    for step in range(steps):
        if step % EPISODE == 0:  # Else contacts, which the peer ignores, lead the chairs astray.
            env.reset(seed=0)
        seen = env.step(legs[step // LEG % 2])[0]
    took = time.perf_counter() - began
    rows = np.atleast_2d(list(seen.values()) if chairs > 1 else seen)
    return took, rows[:, -len(CONES) :].mean() * CONES[0].range


def peer(python, file, worlds, chairs, steps):
    words = [python, HERE / "irsim_learning.py", file, worlds, steps, LEG, LINEAR, ANGULAR]
    output = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True)
    return tuple(map(float, output.stdout.split()[-2:]))


def rate(run, worlds, chairs, robot_steps):
    steps = robot_steps // (worlds * chairs) // (2 * LEG) * 2 * LEG + LAST
    took, reach = run(worlds, chairs, steps)
    return worlds * chairs * steps / took, reach


def compare(name, folder, irsim, rounds):
    worlds, chairs = WORKS[name]
    lab, grid = tiled(chairs)
    (folder / "ours.yaml").write_text(scenario(grid))
    (folder / "peer.yaml").write_text(irsim_world(lab, grid, {}))
    runs = {"simserver": (lambda *work: ours(folder / "ours.yaml", *work), 16_000)}
    if irsim:
        runs["IR-SIM"] = lambda *work: peer(irsim, folder / "peer.yaml", *work), 1300
    samples = [
        {who: rate(run, worlds, chairs, size) for who, (run, size) in runs.items()}
        for _ in range(rounds)
    ]
    rates = {who: statistics.median(sample[who][0] for sample in samples) for who in runs}
    for who, each in rates.items():
        ratio, reach = rates["simserver"] / each, samples[-1][who][1]
        print(f"| {name} | {who} | {each:,.0f} | {ratio:.1f} | {reach:.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--irsim", help="a Python that has ir-sim")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    print(
        "| work | simulator | robot-steps/s | ours is faster by"
        " | mean range, m |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in WORKS:
            compare(name, Path(folder), options.irsim, options.rounds)


if __name__ == "__main__":
    main()
