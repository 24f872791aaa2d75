version: 2
description: Round a box that is not on the map, to a goal and on to another
lab: {width: 7, height: 5}
obstacles: [{box: [3.2, 1.6, 3.7, 2.3]}]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 30
robots:
  - name: chair
    model: intellwheels
    start: [1, 1.8, 0]
    goals: [[5.2, 2.2], [5.6, 3.6]]
    agent: external
