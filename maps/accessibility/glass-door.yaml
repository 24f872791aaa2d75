version: 2
description: A shut glass door that is not on the map, and an open one beside it
lab:
  width: 8
  height: 5
  walls:
    - box: [3.95, 0, 4.05, 0.8]
    - box: [3.95, 2, 4.05, 3]
    - box: [3.95, 4.2, 4.05, 5]
obstacles:
  - {box: [3.99, 0.8, 4.01, 2], unseen_by: [Laser, DepthCamera, Camera]}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [1, 1.4, 0]
    goals: [[7, 1.4]]
