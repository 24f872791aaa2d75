version: 2
description: Vernier's path along a painted edge, by his P and PI control (4.3.2)
# 2.72 m straight, a quarter turn of radius 0.93 m, then 1.349 m; once for each robot.
# The lane is 0.5 m wide throughout, as in his town: he gives no widths for the three parts.
lab:
  width: 6
  height: 8.5
  walls:
    - {<<: &paint {height: 0, thickness: 0.02}, line: [[0.7, 1.26], [3.72, 1.26], [3.807, 1.266],
        [3.893, 1.283], [3.976, 1.311], [4.055, 1.35], [4.128, 1.398], [4.194, 1.456],
        [4.252, 1.522], [4.3, 1.595], [4.339, 1.674], [4.367, 1.757], [4.384, 1.843],
        [4.39, 1.93], [4.39, 3.779]]}
    - {<<: *paint, line: [[0.7, 0.74], [3.72, 0.74], [3.875, 0.75], [4.028, 0.781],
        [4.175, 0.831], [4.315, 0.899], [4.444, 0.986], [4.561, 1.089], [4.664, 1.206],
        [4.751, 1.335], [4.819, 1.475], [4.869, 1.622], [4.9, 1.775], [4.91, 1.93], [4.91, 3.779]]}
    - {<<: *paint, line: [[0.7, 5.26], [3.72, 5.26], [3.807, 5.266], [3.893, 5.283],
        [3.976, 5.311], [4.055, 5.35], [4.128, 5.398], [4.194, 5.456], [4.252, 5.522],
        [4.3, 5.595], [4.339, 5.674], [4.367, 5.757], [4.384, 5.843], [4.39, 5.93], [4.39, 7.779]]}
    - {<<: *paint, line: [[0.7, 4.74], [3.72, 4.74], [3.875, 4.75], [4.028, 4.781],
        [4.175, 4.831], [4.315, 4.899], [4.444, 4.986], [4.561, 5.089], [4.664, 5.206],
        [4.751, 5.335], [4.819, 5.475], [4.869, 5.622], [4.9, 5.775], [4.91, 5.93], [4.91, 7.779]]}
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - name: p
    model: create
    own_sensors: true
    agent: lane
    # His 0.5 and 0.015, as his robot's driver carried them out; docs/theses.md has the working.
    options: {distance: 0.25, gain: 10, widest: 2}
    body: &body
      lane_edges: [{x: 0.225, range: 0.5}]
      controller: {delay: 0.2, lag: 0.08}  # assumed: he blames a delay, but gives no figure
    start: [1, 1, 0]
    goals: [[4.65, 3.279, 0.1]]
    route: [[1, 1], [3.72, 1], [3.841, 1.008], [3.961, 1.032], [4.076, 1.071], [4.185, 1.125],
      [4.286, 1.192], [4.378, 1.272], [4.458, 1.364], [4.525, 1.465], [4.579, 1.574],
      [4.618, 1.689], [4.642, 1.809], [4.65, 1.93], [4.65, 3.279]]
  - name: pi
    model: create
    own_sensors: true
    agent: lane
    options: {distance: 0.25, gain: 10, integral: 3, widest: 2}
    body: *body
    start: [1, 5, 0]
    goals: [[4.65, 7.279, 0.1]]
    route: [[1, 5], [3.72, 5], [3.841, 5.008], [3.961, 5.032], [4.076, 5.071], [4.185, 5.125],
      [4.286, 5.192], [4.378, 5.272], [4.458, 5.364], [4.525, 5.465], [4.579, 5.574],
      [4.618, 5.689], [4.642, 5.809], [4.65, 5.93], [4.65, 7.279]]
expect: {route_error: 0.035, max_route_error: 0.12}  # Wheels 0.26 m apart then stay in the lane.
