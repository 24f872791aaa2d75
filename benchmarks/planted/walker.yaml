version: 1
description: It brushes past a walker who crosses at just the wrong moment
lab: {width: 12, height: 14}
time_limit: 9
robots:
  - name: chair
    model: whill
    start: [1, 7, 0]
    agent: flawed.py:LookingAhead
  - name: walker
    agent: person
    start: [5, 1, 90]
    options: {route: [[5, 13]], speed: 1, wait: 6, attention: unaware}
    expect: {collisions: any}
vary:
  robots.walker.options.wait: 0.5..18
  robots.walker.options.speed: 0.5..1.5
  robots.chair.body.controller.acceleration: 0.3..0.8
  robots.chair.start.1: 6..8
  robots.chair.body.controller.max_turn: 40..90
  parameters.compass_noise: 0..5
