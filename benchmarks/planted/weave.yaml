version: 1
description: It weaves into the wall when its GPS and its drive are late together
lab: {width: 14, height: 3.2}
time_limit: 8
robots:
  - name: chair
    model: rear-drive
    start: [1, 1.7, 0]
    agent: flawed.py:LaneKeeper
    options: {line: 1.6, gain: 1.5, speed: 0.8}
vary:
  robots.chair.actual.gps_faults.delay: 0..0.3
  robots.chair.actual.controller.lag: 0.05..0.25
  robots.chair.actual.controller.braking: 1..2
  robots.chair.options.gain: 1..2
  robots.chair.options.speed: 0.5..1.1
  robots.chair.start.1: 1.45..1.75
  robots.chair.start.2: -8..8
  parameters.distance_noise: 0..0.05
