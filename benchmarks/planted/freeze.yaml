version: 1
description: It hits the wall when its cone freezes just before it should brake
lab: {width: 8, height: 3}
time_limit: 10
robots:
  - name: chair
    model: whill
    start: [1, 1.5, 0]
    agent: flawed.py:Stopper
    options: {limit: 1.33}
    faults: [{sensor: cones, kind: frozen, at: 1, for: 0.2}]
vary:
  robots.chair.faults.0.at: 2..8
  robots.chair.faults.0.for: 0.1..0.8
  robots.chair.actual.controller.braking: 1.3..2
  robots.chair.actual.controller.max_turn: 40..90
  robots.chair.start.0: 0.5..1.5
  parameters.compass_noise: 0..5
