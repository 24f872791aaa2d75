version: 2
description: A laser that turns under the ceiling scans a furnished room in 3D (Zheng, 5.4.2)
# The laser is that of his table 5.4. The room is our own.
lab: {width: 7, height: 6}
obstacles:
  - {box: [2.2, 2.2, 4.6, 3.4], bottom: 0.7, height: 0.74}  # a table
  - {box: [2.6, 1.5, 3.05, 1.95], height: 0.45}  # two stools
  - {box: [3.8, 3.7, 4.25, 4.15], height: 0.45}
  - {box: [0, 4, 2, 6], height: 0.5}  # a bed
  - {box: [6.4, 1, 7, 4], height: 1.4}  # a cupboard
  - {polygon: [[0, 0], [1.8, 0], [1.8, 0.7], [0.7, 0.7], [0.7, 1.8], [0, 1.8]], height: 0.9}
time_limit: 40
robots:
  - name: scanner
    agent: scanner
    model: create  # without own_sensors: the laser is the task
    body: {type: Fixed, cones: [], lasers: [{z: 4, tilt: -90, max_range: 7, noise: 0.01}]}
    start: [3.5, 3, 0]
    expect: {cloud_error: 0.02, cloud_coverage: 0.9}
