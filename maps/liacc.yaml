version: 2
description: Four chairs run errands through the doors of the LIACC floor
lab: liacc
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 240
robots:
  - {name: west-door, agent: door, start: [9.445, 5.995, -90], options: {kind: sliding, length: 1.19}}
  - {name: east-door, agent: door, start: [38.635, 8.8, 90], options: {kind: sliding, length: 1.9}}
  - {name: north-door, agent: door, start: [9.62, 10.675, 0], options: {length: 1.19}}
  - {<<: &chair {model: intellwheels, own_sensors: true, agent: navigate}, name: post, start: [4, 3, 30], goals: [[20, 6], [29, 6]]}
  - {<<: *chair, name: library, start: [24, 6, 0], goals: [[41.5, 4]]}
  - {<<: *chair, name: coffee, start: [4, 14, 0], goals: [[4, 8.8]]}
  - {<<: *chair, name: meeting, start: [41.5, 15, -90], goals: [[35.5, 10.95]]}
