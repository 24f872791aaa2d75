version: 2
description: Coming to rest in an alcove 915 mm wide and 1,220 mm deep
lab:
  width: 5
  height: 4
  walls:
    - box: [3.78, 0, 5, 1.5425]
    - box: [3.78, 2.4575, 5, 4]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [1, 1.2, 0]
    goals: [{x: 4.12, y: 2, radius: 0.15, heading: 0, stop: true}]
