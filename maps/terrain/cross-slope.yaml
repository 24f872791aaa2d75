version: 2
description: 10 m along a pavement 1.2 m wide that slopes by 5 degrees toward its kerb
lab:
  width: 12.5
  height: 2.7
  floors:
    - {box: [0, 1.5, 12.5, 2.7], from: [0, 1.5, 0.15], to: [0, 2.7, 0.255]}
time_limit: 60
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: whill
    own_sensors: true
    start: [0.9, 2.1, 0]
    goals: [[10.9, 2.1, 0.3]]
