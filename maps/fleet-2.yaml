version: 2
description: Two robots head on (Okada, table 6.5)
lab: {x: -25, y: -25, width: 50, height: 50}
parameters: {cycle_time: 0.25, motors_noise: 1, distance_noise: 0, gps_noise: 0, gps_heading_noise: 0}
time_limit: 300
robots:  # The higher Id has priority, as in his runs.
  - {<<: &robot {model: okada, own_sensors: true, agent: fleet, leaves: true}, name: rb01, options: {priority: 1}, start: [-20, 20], goals: [[20, -20]]}
  - {<<: *robot, name: rb02, options: {priority: 2}, start: [20, -20], goals: [[-20, 20]]}
