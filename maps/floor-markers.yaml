version: 2
description: A chair without a GPS corrects its odometry by markers on the floor (Malheiro, 8.4)
lab:  # a hall whose walls are too far to steer by
  width: 27
  height: 19
  walls:  # painted squares, 3 m apart
    - {box: [7.9, 4.9, 8.1, 5.1], height: 0}
    - {box: [10.9, 4.9, 11.1, 5.1], height: 0}
    - {box: [13.9, 4.9, 14.1, 5.1], height: 0}
    - {box: [16.9, 4.9, 17.1, 5.1], height: 0}
    - {box: [19.9, 4.9, 20.1, 5.1], height: 0}
    - {box: [20.9, 7.9, 21.1, 8.1], height: 0}
    - {box: [20.9, 10.9, 21.1, 11.1], height: 0}
    - {box: [20.9, 13.9, 21.1, 14.1], height: 0}
    - {box: [16.9, 12.9, 17.1, 13.1], height: 0}
    - {box: [13.9, 12.9, 14.1, 13.1], height: 0}
    - {box: [10.9, 12.9, 11.1, 13.1], height: 0}
    - {box: [7.9, 12.9, 8.1, 13.1], height: 0}
    - {box: [4.9, 12.9, 5.1, 13.1], height: 0}
parameters: {gps: Off, compass: Off, motors_noise: 1.5, distance_noise: 0.01}
time_limit: 120
robots:
  - name: chair
    model: intellwheels
    body:
      encoders: {slip: 0.05}
      cameras: [{x: 0.3, z: 1.2, tilt: -45, fov: 80}]
    start: [5, 5, 0]
    goals: [[21, 5, 0.15], [21, 13, 0.15], [6, 13, 0.15]]
    agent: navigate
