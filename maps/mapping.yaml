version: 2
description: A 0.75 m laser maps a 3 m arena on a 3 cm grid (Vernier, 4.4)
lab: {width: 3, height: 3}
obstacles:
  - box: [0.7, 1.9, 1.1, 2.3]
  - polygon: [[1.9, 0.6], [2.3, 0.8], [2.1, 1.2], [1.7, 1.0]]
  - polygon: [[2.0, 2.0], [2.4, 2.1], [2.15, 2.4]]
parameters: {motors_noise: 1.5, gps_noise: 0.003, gps_heading_noise: 0.3}
time_limit: 240
robots:
  - name: create
    model: create  # without own_sensors: the short laser is the task
    agent: mapper
    body: {lasers: [{x: 0.19, samples: 361, max_range: 0.75, noise: 0.003}]}
    start: [0.5, 0.5, 0]
expect: {map_accuracy: 0.95, map_coverage: 0.8, wall_accuracy: 0.9, wall_coverage: 0.9}
