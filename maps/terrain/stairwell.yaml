version: 2
description: Open stairs down that are not on the map, with room to pass beside them
lab: {width: 11, height: 4.5}
unmapped_floors:
  - {box: [5, 0, 5.28, 2.4], z: -0.175}
  - {box: [5.28, 0, 5.56, 2.4], z: -0.35}
  - {box: [5.56, 0, 5.84, 2.4], z: -0.525}
  - {box: [5.84, 0, 6.12, 2.4], z: -0.7}
  - {box: [6.12, 0, 7.2, 2.4], z: -0.875}
time_limit: 60
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    options: {looks_down: true}
    model: whill
    own_sensors: true
    start: [1.2, 1.2, 0]
    goals: [[9.5, 1.2]]
