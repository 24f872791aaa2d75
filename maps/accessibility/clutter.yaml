version: 1
description: Boxes that are not on the map, strewn anew for each seed
lab:
  width: 12
  height: 7
clutter: {count: 7}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    body: {length: 0.9, width: 0.6, com: 0.8, max_speed: 0.49, curve: 0.83}
    start: [1, 3.5, 0]
    goals: [[11, 3.5]]
