version: 1
description: A doorway 815 mm wide
lab:
  width: 6
  height: 4
  walls:
    - box: [2.94, 0, 3.06, 1.6]
    - box: [2.94, 2.415, 3.06, 4]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    body: {length: 0.9, width: 0.6, com: 0.8, max_speed: 0.49, curve: 0.83}
    start: [1, 1.2, 0]
    goals: [[5, 2]]
