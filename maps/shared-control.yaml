version: 1
description: A shaky hand on the joystick gets down a corridor untouched
lab: liacc
obstacles:
  - {box: [20, 6.55, 20.6, 6.91], height: 1}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    start: [12, 6, 0]
    goals: [[19, 5.7], [22, 5.7], [28, 6]]
    agent: joystick
    shared_control: true
