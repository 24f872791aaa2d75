"""Steps and observes IR-SIM worlds as learning.py does ours. Run by the Python that has IR-SIM."""

import sys
import time

import irsim
import numpy as np

file, (worlds, steps, leg), speeds = sys.argv[1], map(int, sys.argv[2:5]), sys.argv[5:7]
envs = [
    irsim.make(file, display=False, disable_all_plot=True, log_level="ERROR") for _ in range(worlds)
]
ids = list(range(len(envs[0].robot_list)))
began = time.perf_counter()
for step in range(steps):
    order = np.array(speeds, float).reshape(2, 1) * (-1 if step // leg % 2 else 1)
    for env in envs:
        env.step([order] * len(ids), ids)
    seen = np.array([env.get_lidar_scan(id)["ranges"] for env in envs for id in ids])
took = time.perf_counter() - began
print(took, seen.mean())
