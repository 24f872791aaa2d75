version: 2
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
    model: intellwheels
    own_sensors: true
    start: [1, 1.2, 0]
    goals: [[5, 2]]
