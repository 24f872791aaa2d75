version: 1
description: A chair with a laser waits at a red light, then passes through walking people
lab:
  width: 16
  height: 10
  walls:
    - box: [0, 0, 5.5, 3.8]
    - box: [0, 6.2, 5.5, 10]
    - box: [12.4, 0, 16, 3.8]
    - box: [12.4, 6.2, 16, 10]
    - {box: [4.9, 3.8, 5.1, 6.2], height: 0}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: chair
    agent: window
    body: {lasers: [{x: 0.3, fov: 360, samples: 360, max_range: 5, noise: 0.01}]}
    start: [1, 5, 0]
    goals: [[14.5, 5]]
    expect: {red_lights: 0, person_collisions: 0, waiting_time: {min: 3}}
  - {name: light, agent: light, start: [5, 5, 0], options: {red: 15, green: 15, width: 2.4}}
  - name: walker-1
    agent: person
    start: [7, 1, 90]
    options: {route: [[7, 9], [7, 1]], loop: true, speed: 1.0}
  - name: walker-2
    agent: person
    start: [8.3, 9, -90]
    options: {route: [[8.3, 1], [8.3, 9]], loop: true, speed: 1.2}
  - name: walker-3
    agent: person
    start: [9.6, 3, 90]
    options: {route: [[9.6, 9], [9.6, 3]], loop: true, speed: 0.8}
  - name: walker-4
    agent: person
    start: [10.9, 8, -90]
    options: {route: [[10.9, 1], [10.9, 8]], loop: true, speed: 1.1}
