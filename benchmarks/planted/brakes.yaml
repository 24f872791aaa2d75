version: 1
description: It hits the wall when it is fast, late and badly braked all at once
lab: {width: 8, height: 3}
time_limit: 12
parameters: {motors_noise: 0, distance_noise: 0, compass_noise: 0}
robots:
  - name: chair
    model: whill
    body: {max_speed: 1.0, controller: {braking: 1.5, delay: 0.05, max_turn: 60, acceleration: 0.6}}
    start: [1, 1.5, 0]
    agent: flawed.py:Stopper
    options: {limit: 1.9}
vary:
  robots.chair.body.max_speed: 0.6..1.5
  robots.chair.body.controller.braking: 0.8..2
  robots.chair.body.controller.delay: 0..0.4
  robots.chair.body.controller.acceleration: 0.5..0.9
  robots.chair.body.controller.max_turn: 40..90
  robots.chair.start.1: 1..2
  parameters.compass_noise: 0..5
  lab.height: 2.6..4
