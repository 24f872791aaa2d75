version: 2
description: Two fixed lasers track a Pioneer that finds its way round barriers (Zheng, 5.2.2)
# The zone, the start and the goal are his. His text gives no sizes for the barriers or the robot,
# nor places for the lasers: these are our own.
lab: {width: 8, height: 8, x: -4, y: -4}
obstacles:
  - {line: [[-0.1, 0], [1.1, 0]], thickness: 0.05, ends: square, height: 1}  # across the way
  - {line: [[-0.1, 0], [-0.1, 1.8]], thickness: 0.05, ends: square, height: 1}  # shuts one side
  - {line: [[2.7, 0.05], [2.7, 1.8]], thickness: 0.05, ends: square, height: 1}  # These two screen the room off.
  - {line: [[2.7, -0.05], [2.7, -1.8]], thickness: 0.05, ends: square, height: 1}
parameters: {motors_noise: 1.5, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 60
robots:
  - name: pioneer
    agent: navigate
    model: create  # without own_sensors: the body is replaced, and the laser is the task's
    body:
      length: 0.44
      width: 0.38
      com: 0.4
      top: 0.35  # with its laser
      max_speed: 0.5
      lasers: [{z: 0.3, max_range: 4, noise: 0.01}]
    start: [0.5, 2, -90]
    goals: [[0.5, -2, 0.4]]
  - name: laser-1
    start: [2.2, 2.8, -125]
    body: &laser {type: Fixed, lasers: [{z: 0.15, samples: 361, max_range: 4, noise: 0.01}]}
  - {name: laser-2, start: [2.2, -2.8, 125], body: *laser}
  - name: tracker
    agent: tracker
    options: {radius: 0.22}
    model: create  # without own_sensors: it has the two lasers' scans, and nothing else
    body: {type: Fixed, cones: [], reads: [{name: laser-1}, {name: laser-2}]}
    start: [-4, 4]
    expect: {tracking_error: 0.1, identity_swaps: 0, spare_tracks: 0.1}
