version: 2
description: Two placed lasers follow two people who meet in a room with two chairs (Zheng, 5.3.2)
# His text gives no size. This is the room about his origin that has his two lasers at its walls.
lab: {width: 4.4, height: 3, x: -2.2, y: -1.5}
obstacles:  # The chairs' places are our own.
  - {box: [-1.85, -0.9, -1.4, -0.45], height: 0.85}
  - {box: [0.75, 0.65, 1.2, 1.1], height: 0.85}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 30
robots:
  # From simserver place tracking --sensors 2 --range 3 --fov 180
  - name: laser-1
    start: [0.6361, -1.45, 91]
    body: &laser {type: Fixed, lasers: [{samples: 361, max_range: 3, noise: 0.01}]}
  - {name: laser-2, start: [-0.7879, 1.45, -88.5], body: *laser}
  - name: tracker
    agent: tracker
    model: create  # without own_sensors: it has the two lasers' scans, and nothing else
    body: {type: Fixed, cones: [], reads: [{name: laser-1}, {name: laser-2}]}
    start: [-2.2, 1.5]
    expect: {tracking_error: 0.15, identity_swaps: 0, spare_tracks: 0.1}
  - name: across
    agent: person
    start: [1.8, -0.1, 180]
    options: {route: [[-1.1, -0.1], [1.8, -0.1]], loop: true, speed: 0.9}
  - name: along
    agent: person
    start: [-0.5, 1.05, -90]
    options: {route: [[-0.5, -1.1], [-0.5, 1.1]], loop: true, speed: 0.7}
