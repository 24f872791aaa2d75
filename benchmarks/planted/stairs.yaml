version: 1
description: It swings wide toward the stairs when it is fast and turns late
lab: {width: 10, height: 12, floors: [{box: [5.69, 0, 10, 4], z: -1}]}
time_limit: 8
robots:
  - name: chair
    model: mid-drive
    body: {max_speed: 1}
    start: [1, 1.5, 0]
    agent: flawed.py:Cornering
    options: {turns_at: 3.4}
vary:
  robots.chair.body.max_speed: 0.7..1.4
  robots.chair.actual.controller.max_turn: 45..75
  robots.chair.actual.controller.turn_acceleration: 50..120
  robots.chair.actual.gps_faults.delay: 0..0.3
  robots.chair.start.1: 1..3.5
  robots.chair.actual.controller.braking: 1..2
  parameters.distance_noise: 0..0.05
