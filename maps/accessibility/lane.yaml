version: 2
description: A lane 10 m long and 1.2 m wide
lab:
  width: 12
  height: 1.2
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [0.5, 0.6, 0]
    goals: [[11, 0.6]]
