version: 2
description: One robot and one obstacle (Okada, table 6.4)
lab: {x: -25, y: -25, width: 50, height: 50}
parameters: {cycle_time: 0.25, motors_noise: 1, distance_noise: 0, gps_noise: 0, gps_heading_noise: 0}
time_limit: 300
robots:
  - {<<: &robot {model: okada, own_sensors: true, agent: fleet, leaves: true}, name: rb01, start: [-20, 20], goals: [[20, -20]]}
  - {name: obs01, start: [0, 0], body: {radius: 1}}
