version: 2
description: Pulling up to a table with knee room 685 mm high and 760 mm wide
lab:
  width: 6
  height: 4
  walls:
    - {box: [4, 1.57, 4.8, 2.43], bottom: 0.685, height: 0.725}
    - {box: [4, 1.57, 4.05, 1.62], height: 0.685}
    - {box: [4, 2.38, 4.05, 2.43], height: 0.685}
    - {box: [4.75, 1.57, 4.8, 1.62], height: 0.685}
    - {box: [4.75, 2.38, 4.8, 2.43], height: 0.685}
time_limit: 60
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: whill
    own_sensors: true
    start: [1.2, 1, 0]
    goals: [{x: 3.47, y: 2, radius: 0.08, heading: 0, stop: true}]
