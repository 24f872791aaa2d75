version: 2
description: A tilted laser finds kerbs that are not on the map (Zheng, 5.4.1)
# The laser and the kerbs' height are those of his table 5.3. The road and the chair are our own.
lab: {width: 14, height: 7}
unmapped_floors:
  - {polygon: [[0, 0], [14, 0], [14, 2.4], [9, 2.4], [5, 1.8], [0, 1.8]], z: 0.15}
  - {polygon: [[0, 4.6], [3, 4.6], [4.5, 5.3], [8, 5.3], [9.5, 4.8], [14, 4.8], [14, 7], [0, 7]], z: 0.15}
parameters: {motors_noise: 1.5, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 60
robots:
  - name: chair
    agent: kerb-finder
    model: intellwheels  # without own_sensors: the tilted laser is the task
    body:
      cones: []
      lasers: [{x: 0.7, z: 0.5, tilt: -30, samples: 721, max_range: 3, noise: 0.01}]
    start: [0.3, 3.3, 0]
    goals: [[12.4, 3.6]]
expect: {kerb_error: 0.03, kerb_coverage: 0.75}
