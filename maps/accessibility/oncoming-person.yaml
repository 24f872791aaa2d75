version: 2
description: Two people who do not give way walk up and down a corridor 2 m wide
lab:
  width: 14
  height: 2
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: navigate
    model: intellwheels
    own_sensors: true
    start: [1, 1, 0]
    goals: [[11, 1]]
  # One on each side, and they keep coming: neither hugging a wall nor waiting avoids them.
  - name: walker-1
    agent: person
    start: [13, 1.42, 180]
    options: {route: [[3.5, 1.42], [13.3, 1.42]], loop: true, speed: 1, attention: unaware}
    expect: {collisions: any}
  - name: walker-2
    agent: person
    start: [5, 0.58, 0]
    options: {route: [[13.3, 0.58], [3.5, 0.58]], loop: true, speed: 1, attention: unaware}
    expect: {collisions: any}
