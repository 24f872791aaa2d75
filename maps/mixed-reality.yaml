version: 2
description: An emulated real chair avoids a virtual obstacle and a real one (Malheiro, 5.4)
lab: liacc
obstacles:  # only in the simulator
  - {box: [15.5, 6.2, 16, 6.9], height: 1}
parameters: {motors_noise: 1.5, distance_noise: 0.01}
robots:
  - name: chair
    model: intellwheels
    start: [12, 6.1, 0]
    goals: [[22, 6.1]]
    agent: navigate
    hardware:
      merge: true
      obstacles:  # only in the chair's own world
        - {box: [19, 5.13, 19.5, 5.85], height: 1}
