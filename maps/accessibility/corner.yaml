version: 2
description: A corridor 915 mm wide with a right-angle turn
lab:
  width: 4
  height: 4
  walls:
    - box: [0, 0.915, 3.085, 4]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [0.5, 0.4575, 0]
    goals: [[3.5425, 3, 0.3]]
