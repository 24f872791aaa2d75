version: 1
description: Docking in a space of 760 by 1,220 mm
lab:
  width: 5
  height: 4
  walls:
    - box: [3.78, 0, 5, 1.62]
    - box: [3.78, 2.38, 5, 4]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    body: {length: 0.9, width: 0.6, com: 0.8, max_speed: 0.49, curve: 0.83}
    start: [1, 1.2, 0]
    goals: [{x: 4.12, y: 2, radius: 0.15, heading: 0}]
