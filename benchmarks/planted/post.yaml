version: 1
description: It hits a thin post that leaves its cone just before the corner gets there
lab: {width: 9, height: 6}
time_limit: 7
robots:
  - name: chair
    model: whill
    body: {cones: [{id: 0, x: 0.8, fov: 76}]}
    start: [1, 3, 0]
    agent: flawed.py:LookingAhead
  - {name: post, body: {radius: 0.01, top: 1}, start: [4, 4, 0]}
vary:
  robots.post.start.0: 3..5
  robots.post.start.1: 0.5..5.5
  robots.chair.start.1: 2.5..3.5
  robots.chair.start.2: -10..10
  robots.chair.body.controller.max_turn: 40..90
  parameters.compass_noise: 0..5
