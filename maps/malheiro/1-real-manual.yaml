version: 2
description: A rider takes the emulated chair through the slalom (Malheiro, 7.3.1)
lab: liacc
parameters: {motors_noise: 1.5, distance_noise: 0.01}
robots:
  - name: chair
    model: intellwheels
    start: [10, 6.1, 0]
    goals: [[21, 6.1]]  # as in slalom
    agent: joystick-rider
    hardware:
      merge: false
      drift: 0
      dropouts: 0
      localize: false
      obstacles:
        - {box: [17, 6.1, 17.6, 6.4], height: 1}
        - {box: [19.4, 5.5, 20, 5.9], height: 1}
