version: 2
description: Ten robots and six obstacles (Okada, table 6.6)
lab: {x: -5, y: -5, width: 55, height: 40}
parameters: {cycle_time: 0.25, motors_noise: 1, distance_noise: 0, gps_noise: 0, gps_heading_noise: 0}
time_limit: 300
robots:  # The higher Id has priority, as in his runs.
  - {<<: &robot {model: okada, own_sensors: true, agent: fleet, leaves: true}, name: rb01, options: {priority: 1}, start: [0, 30], goals: [[15, 0]]}
  - {<<: *robot, name: rb02, options: {priority: 2}, start: [15, 30], goals: [[0, 15]]}
  - {<<: *robot, name: rb03, options: {priority: 3}, start: [30, 30], goals: [[45, 0]]}
  - {<<: *robot, name: rb04, options: {priority: 4}, start: [0, 15], goals: [[30, 0]]}
  - {<<: *robot, name: rb05, options: {priority: 5}, start: [15, 15], goals: [[0, 30]]}
  - {<<: *robot, name: rb06, options: {priority: 6}, start: [30, 15], goals: [[0, 0]]}
  - {<<: *robot, name: rb07, options: {priority: 7}, start: [0, 0], goals: [[30, 15]]}
  - {<<: *robot, name: rb08, options: {priority: 8}, start: [15, 0], goals: [[30, 15]]}
  - {<<: *robot, name: rb09, options: {priority: 9}, start: [30, 0], goals: [[30, 30]]}
  - {<<: *robot, name: rb10, options: {priority: 10}, start: [45, 0], goals: [[15, 30]]}
  - {name: obs01, start: [10, 10], body: {radius: 1}}
  - {name: obs02, start: [10, 20], body: {radius: 1}}
  - {name: obs03, start: [20, 10], body: {radius: 1}}
  - {name: obs04, start: [20, 20], body: {radius: 1}}
  - {name: obs05, start: [40, 10], body: {radius: 1}}
  - {name: obs06, start: [40, 20], body: {radius: 1}}
