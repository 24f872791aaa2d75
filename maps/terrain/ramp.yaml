version: 2
description: Up and down a ramp of 1 in 12, 915 mm wide, that turns on a landing of 1,525 mm
lab:
  width: 8
  height: 8.5
  y: -1
  floors:
    - {box: [3, 0, 6, 1.525], from: [3, 0, 0], to: [6, 0, 0.25]}
    - {box: [6, -1, 8, 1.525], z: 0.25}
    - {box: [3.05, 4.4, 8, 7.5], z: 0.5}
    - {box: [5.9, 1.525, 7.625, 4.525], from: [6, 1.525, 0.25], to: [6, 4.525, 0.5]}
  walls:
    - polygon: [[3, -1], [8, -1], [8, 0], [6, 0], [6, 0.305], [3, 0.305]]
      height: 0.9
    - polygon: [[3, 1.22], [6, 1.22], [6, 1.525], [6.305, 1.525], [6.305, 4.525], [3.1, 4.525], [3.1, 7.5], [3, 7.5]]
      height: 0.9
    - polygon: [[7.525, 0], [8, 0], [8, 4.525], [7.22, 4.525], [7.22, 1.525], [7.525, 1.525]]
      height: 0.9
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: whill
    own_sensors: true
    start: [1.2, 2, 0]
    goals: [[4.2, 6.2, 0.3], [1.2, 2, 0.3]]
