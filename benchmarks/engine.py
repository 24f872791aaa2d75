"""Robot-steps a second of the engine and of its peers, in turns, in one run."""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.floors import tiled
from simprotocol import Actions, Cone, Laser, Robot
from simserver import Simulation, load_world

HERE = Path(__file__).parent
LEG, LINEAR, ANGULAR = 20, 0.3, 0.3  # Chairs drive an arc, and back after LEG steps.
LAST = LEG // 2  # Runs end in mid-leg, where a shift and a range show that it was real work.
CONES = [Cone(id, 0, 0, id * math.tau / 8, math.radians(30), 5) for id in range(8)]
WORKS = {
    "100 chairs": (100, {"cones": CONES}),
    "1,000 chairs": (1000, {"cones": CONES}),
    "100 lasers": (100, {"lasers": [Laser(samples=361, max_range=5)], "cones": CONES[:1]}),
}


def ours(lab, grid, sensors):
    simulation, count = Simulation(load_world(lab, grid)), len(grid.poses)
    for _ in range(count):
        # Without a timeout, since one command must last a whole leg.
        simulation.add(Robot("chair", length=0.9, width=0.6, timeout=0, **sensors))
    legs = [
        dict.fromkeys(simulation.ids, Actions(linear=s * LINEAR, angular=s * ANGULAR))
        for s in (1, -1)
    ]
    simulation.step()
    steps, began = 200_000 // count + LAST, time.perf_counter()
    for step in range(steps):
        simulation.step(None if step % LEG else legs[step // LEG % 2])
    took = time.perf_counter() - began
    ends = zip(map(simulation.pose, simulation.ids), grid.poses, strict=True)
    shift = statistics.mean(math.hypot(a.x - b.x, a.y - b.y) for a, b in ends)
    reach = statistics.mean(simulation.measures(id).cones[0].distance for id in simulation.ids)
    return count * steps / took, shift, reach


def stage_world(lab, grid, sensors):
    lines = ["resolution 0.02", "interval_sim 100"]
    w, h = lab.width, lab.height
    border = [(0, -0.1, w, 0), (0, h, w, h + 0.1), (-0.1, 0, 0, h), (w, 0, w + 0.1, h)]
    boxes = [
        (min(xs), min(ys), max(xs), max(ys))
        for wall in lab.walls
        for xs, ys in [zip(*wall.points, strict=True)]
    ]
    for x0, y0, x1, y1 in border + boxes:  # Every wall of this floor is an upright box.
        lines.append(
            f"model(pose [{(x0 + x1) / 2} {(y0 + y1) / 2} 0 0] size [{x1 - x0} {y1 - y0} 2.5])"
        )
    beams = [
        f"sensor(pose [0 0 0 {math.degrees(c.angle)}] range [0 5] fov 30 samples 1)"
        for c in sensors["cones"]
    ]
    if "lasers" in sensors:
        beams = ["sensor(range [0 5] fov 180 samples 361)"]
    for index, pose in enumerate(grid.poses):
        lines.append(
            f'position(name "r{index}" pose [{pose.x} {pose.y} 0 {math.degrees(pose.heading)}]'
            f" size [0.9 0.6 1] ranger(pose [0 0 -0.5 0] {' '.join(beams)}))"
        )
    return "\n".join(lines) + "\n"


def irsim_world(lab, grid, sensors):
    lidar = {"name": "lidar2d", "range_max": 5, "angle_range": math.tau * 7 / 8, "number": 8}
    if "lasers" in sensors:
        lidar |= {"angle_range": math.pi, "number": 361}
    chair = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "rectangle", "length": 0.9, "width": 0.6},
    }
    return json.dumps(
        {
            "world": {"width": lab.width, "height": lab.height, "collision_mode": "unobstructed"},
            "robot": [
                {**chair, "state": [p.x, p.y, p.heading], "sensors": [lidar]} for p in grid.poses
            ],
            "obstacle": [
                {"shape": {"name": "polygon", "vertices": w.points}, "state": [0, 0, 0]}
                for w in lab.walls
            ],
        }
    )


def peer(command, file, count, robot_steps):
    steps = robot_steps // count // (2 * LEG) * 2 * LEG + LAST
    words = [*command, file, count, steps, LEG, LINEAR, ANGULAR]
    output = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, check=True
    ).stdout
    took, shift, reach = map(float, output.split()[-3:])
    return count * steps / took, shift, reach


def link_stage_driver(prefix, folder):
    include = next((prefix / "include").glob("Stage-*"))
    flags = ["-O2", f"-I{include}", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lstage"]
    subprocess.run(["c++", HERE / "stage_driver.cc", "-o", folder / "driver", *flags], check=True)
    return [folder / "driver"]


def compare(name, folder, stage, irsim, rounds):
    count, sensors = WORKS[name]
    lab, grid = tiled(count)
    runs = {"simserver": lambda: ours(lab, grid, sensors)}
    if stage:
        (folder / "floor.world").write_text(stage_world(lab, grid, sensors))
        runs["Stage"] = lambda: peer(
            stage, folder / "floor.world", count, 8000 if "lasers" in sensors else 40_000
        )
    if irsim and count <= 100:
        (folder / "floor.yaml").write_text(irsim_world(lab, grid, sensors))
        runs["IR-SIM"] = lambda: peer(
            [irsim, HERE / "irsim_driver.py"], folder / "floor.yaml", count, 4000
        )
    samples = [{who: run() for who, run in runs.items()} for _ in range(rounds)]
    rates = {who: statistics.median(sample[who][0] for sample in samples) for who in runs}
    for who, rate in rates.items():
        ratio, (_, shift, reach) = rates["simserver"] / rate, samples[-1][who]
        print(
            f"| {name} | {who} | {rate:,.0f} | {ratio:.1f} | {shift:.2f}, {reach:.1f} |", flush=True
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stage", type=Path, help="the prefix of an installed Stage")
    parser.add_argument("--irsim", help="a Python that has ir-sim")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="part of a work's name")
    options = parser.parse_args()
    print(
        "| work | simulator | robot-steps/s | ours is faster by"
        " | mean shift and range, m |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        stage = options.stage and link_stage_driver(options.stage.resolve(), Path(folder))
        for name in WORKS:
            if options.only in name:
                compare(name, Path(folder), stage, options.irsim, options.rounds)


if __name__ == "__main__":
    main()
