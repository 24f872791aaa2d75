version: 1
description: It takes a sill too fast when it is slow to slow down
lab: {width: 12, height: 3, floors: [{box: [7, 0, 7.1, 3], z: 0.04}]}
time_limit: 13
robots:
  - name: chair
    model: rear-drive
    body: {max_speed: 1.2}
    start: [1, 1.5, 0]
    agent: flawed.py:SlowingEarly
    options: {slows_at: 4.3}
vary:
  robots.chair.body.max_speed: 0.8..1.5
  robots.chair.actual.controller.slowing: 0.6..1.2
  robots.chair.actual.controller.delay: 0..0.2
  robots.chair.actual.gps_faults.delay: 0..0.3
  robots.chair.actual.controller.braking: 1..2
  robots.chair.model: [rear-drive, mid-drive, front-drive]
  parameters.distance_noise: 0..0.05
