version: 2
description: Past two obstacles that are not on the map (Malheiro, 7.3)
lab: liacc
obstacles:
  - {box: [17, 6.1, 17.6, 6.4], height: 1}
  - {box: [19.4, 5.5, 20, 5.9], height: 1}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:  # The goal is 1 m past his checkpoint, which lies beside the second obstacle.
  - {name: chair, model: intellwheels, start: [10, 6.1, 0], goals: [[21, 6.1]], agent: navigate}
expect: {reached: true, collisions: 0, within: 90}
