version: 2
description: Three chairs agree over a lossy radio which one comes to each caller (Malheiro, 8.4)
lab: liacc
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
time_limit: 40
robots:  # No chair has goals: it learns of an order by radio alone.
  - &chair
    name: corridor
    model: intellwheels
    body: &radio {radio: {hops: 4, loss: 0.3}}
    agent: on-call
    start: [12, 6, 180]
    expect: {person_distance: {max: 0.8}}
  - {<<: *chair, name: west, start: [2, 2, 0]}
  - {<<: *chair, name: behind-a-wall, start: [2, 8.8, 0], expect: {max_offset: 0.05}}
  - {name: caller-1, agent: caller, body: *radio, start: [3, 5.8, 0], expect: &served {clearance: {max: 0.8}}}
  - {name: caller-2, agent: caller, body: *radio, start: [6, 1.5, 180], expect: *served}
