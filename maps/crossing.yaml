version: 2
description: A chair with a laser waits at a red light, then passes people who do not give way
lab:
  width: 20
  height: 10
  walls:
    - box: [0, 0, 5.5, 3.8]
    - box: [0, 6.2, 5.5, 10]
    - box: [16.4, 0, 20, 3.8]
    - box: [16.4, 6.2, 20, 10]
    - {box: [4.9, 3.8, 5.1, 6.2], height: 0}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 180
robots:
  - name: chair
    model: intellwheels
    own_sensors: true
    agent: window
    body: {lasers: [{x: 0.3, fov: 360, samples: 360, max_range: 5, noise: 0.01}]}
    start: [1, 5, 0]
    goals: [[18.5, 5]]
    expect: {red_lights: 0, person_collisions: 0}
  - {name: light, agent: light, start: [5, 5, 0], options: {red: 12, jitter: 20, green: 8, width: 2.4}}
  - name: walker-1
    agent: person
    start: [7, 1, 90]
    options: {route: [[7, 9], [7, 1]], loop: true, speed: 1.0, attention: unaware}
    expect: {collisions: any}
  - name: walker-2
    agent: person
    start: [8.3, 9, -90]
    options: {route: [[8.3, 1], [8.3, 9]], loop: true, speed: 1.2, attention: unaware}
    expect: {collisions: any}
  - name: walker-3
    agent: person
    start: [9.6, 3, 90]
    options: {route: [[9.6, 9], [9.6, 3]], loop: true, speed: 0.8, attention: unaware}
    expect: {collisions: any}
  - name: walker-4
    agent: person
    start: [10.9, 8, -90]
    options: {route: [[10.9, 1], [10.9, 8]], loop: true, speed: 1.1, attention: unaware}
    expect: {collisions: any}
  # Three who stand leave no straight way, however well a blind chair times its start.
  - {<<: &stands {agent: person, options: {speed: 0, attention: unaware}}, name: stander-1, start: [12.5, 5, 90]}
  - {<<: *stands, name: stander-2, start: [15.9, 4, 90]}
  - {<<: *stands, name: stander-3, start: [15.9, 6, -90]}
