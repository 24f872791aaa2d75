"""Steps an IR-SIM world as engine.py steps ours. Run by the Python that has IR-SIM."""

import sys
import time

import irsim
import numpy as np

file, (robots, steps, leg), speeds = sys.argv[1], map(int, sys.argv[2:5]), sys.argv[5:7]
env = irsim.make(file, display=False, disable_all_plot=True, log_level="ERROR")
began = time.perf_counter()
for step in range(steps):
    order = np.array(speeds, float).reshape(2, 1) * (-1 if step // leg % 2 else 1)
    env.step([order] * robots, list(range(robots)))
took = time.perf_counter() - began
shifts = [np.linalg.norm((robot.state - robot.init_state)[:2]) for robot in env.robot_list]
print(took, np.mean(shifts), np.mean([env.get_lidar_scan(id)["ranges"][0] for id in range(robots)]))
