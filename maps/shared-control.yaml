version: 2
description: A shaky hand on the joystick gets down a corridor untouched
lab: liacc
obstacles:
  - {box: [20, 6.15, 20.6, 6.91], height: 1}
  - {box: [24, 5.13, 24.6, 5.55], height: 1}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 240
robots:
  - name: chair
    start: [12, 6, 0]
    goals: [[28, 6]]
    model: intellwheels
    own_sensors: true
    agent: joystick
    assistance: shared_control
