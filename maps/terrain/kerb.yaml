version: 2
description: A kerb of 150 mm, and beside the direct way a cut of 1 in 12, 915 mm wide
lab:
  width: 7.5
  height: 6.5
  floors:
    - {box: [3, 0, 7.5, 6.5], z: 0.15}
    - {box: [3, 3.5, 4.8, 4.415], from: [3, 3.5, 0], to: [4.8, 3.5, 0.15]}
    # Its flares rise by 1 in 10 along the kerb.
    - {polygon: [[3, 3.5], [3, 2], [4.8, 3.5]], from: [3, 3.5, 0], to: [4.5, 1.7, 0.305]}
    - {polygon: [[3, 4.415], [4.8, 4.415], [3, 5.915]], from: [3, 4.415, 0], to: [4.5, 6.215, 0.305]}
time_limit: 60
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: whill
    own_sensors: true
    start: [1.2, 1, 0]
    goals: [[6, 1]]
