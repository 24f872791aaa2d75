version: 2
description: Turning about in a T of 1,525 mm, its arms and stem 915 mm wide
lab:
  width: 1.525
  height: 3.5
  walls:
    - box: [0, 0, 0.305, 2.585]
    - box: [1.22, 0, 1.525, 2.585]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [0.7625, 1, 90]
    goals: [{x: 0.7625, y: 1.3, radius: 0.4, heading: -90, slack: 15}]
