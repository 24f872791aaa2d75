version: 2
description: A threshold 20 mm high in a doorway 815 mm wide
lab:
  width: 7.5
  height: 4
  floors:
    - {box: [3.675, 1.8, 3.825, 2.615], z: 0.02}
  walls:
    - box: [3.7, 0, 3.8, 1.8]
    - box: [3.7, 2.615, 3.8, 4]
time_limit: 60
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: whill
    own_sensors: true
    start: [1.2, 1, 0]
    goals: [[6, 1]]
