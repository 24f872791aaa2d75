version: 2
description: The simulated chair drives the slalom without noise (Malheiro, 7.3.4)
lab: liacc
obstacles:
  - {box: [17, 6.1, 17.6, 6.4], height: 1}
  - {box: [19.4, 5.5, 20, 5.9], height: 1}
parameters: {motors_noise: 0, distance_noise: 0, gps_noise: 0, gps_heading_noise: 0}
time_limit: 60
robots:
  - name: chair
    model: intellwheels
    start: [10, 6.1, 0]
    goals: [[21, 6.1]]  # as in slalom
    agent: navigate
