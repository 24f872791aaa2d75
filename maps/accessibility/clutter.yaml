version: 2
description: Boxes that are not on the map, most of them strewn anew for each seed
lab:
  width: 16
  height: 7
obstacles:  # These leave no straight way, wherever the other boxes fall.
  - {box: [10, 0, 10.4, 2.4], height: 1}
  - {box: [10, 4.6, 10.4, 7], height: 1}
  - {box: [12.6, 2.8, 13, 4.2], height: 1}
clutter: {count: 6}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [1, 3.5, 0]
    goals: [[15, 3.5]]
