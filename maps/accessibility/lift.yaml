version: 2
description: Reversing out of a lift of 1.1 by 1.4 m, by a door of 0.9 m
lab:
  width: 5
  height: 4
  walls:
    - box: [3.5, 0, 5, 1.45]
    - box: [3.5, 2.55, 5, 4]
    - box: [3.5, 1.45, 3.6, 1.55]
    - box: [3.5, 2.45, 3.6, 2.55]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [4.05, 2, 0]
    goals: [[1, 2]]
