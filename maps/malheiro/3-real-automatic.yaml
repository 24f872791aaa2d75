version: 2
description: The emulated chair drives the slalom by odometry and sonars (Malheiro, 7.3.3)
lab: liacc
parameters: {motors_noise: 1.5, distance_noise: 0.01}
time_limit: 60
robots:
  - name: chair
    model: intellwheels
    start: [10, 6.1, 0]
    goals: [[21, 6.1]]  # as in slalom
    agent: navigate
    hardware:
      merge: false
      obstacles:
        - {box: [17, 6.1, 17.6, 6.4], height: 1}
        - {box: [19.4, 5.5, 20, 5.9], height: 1}
