version: 1
description: A person comes the other way in a corridor 1.8 m wide
lab:
  width: 14
  height: 1.8
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    body: {length: 0.9, width: 0.6, com: 0.8, max_speed: 0.49, curve: 0.83}
    start: [1, 0.9, 0]
    goals: [[11, 0.9]]
  - name: walker
    agent: person
    start: [13, 0.9, 180]
    options: {route: [[0.5, 1.4]], speed: 1}
    expect: {collisions: any}
