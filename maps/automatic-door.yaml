version: 2
description: Blind chairs pass a hinged, a sliding and a revolving door (Malheiro, 7.4)
lab:
  width: 10
  height: 18
  walls:
    - box: [4.95, 0, 5.05, 2.5]
    - box: [4.95, 3.5, 5.05, 8.5]
    - box: [4.95, 9.5, 5.05, 14]
    - box: [4.95, 16.2, 5.05, 18]
parameters: {motors_noise: 1.5, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
linger: 8
robots:
  - name: hinged
    agent: door
    start: [5, 2.5, 90]
    expect: {max_offset: {min: 1.3}, final_offset: 0.05}
  - name: sliding
    agent: door
    options: {kind: sliding}
    start: [5, 9, 90]
    expect: {max_offset: {min: 0.95}, final_offset: 0.05}
  - name: revolving
    agent: door
    options: {kind: revolving, length: 2.2}
    start: [5, 15.1, 90]
    expect: {final_offset: {min: 2.15}}  # half a turn on: closed, with its ends swapped
  - &blind
    name: chair-1
    model: intellwheels
    own_sensors: true
    agent: drive
    options: {script: forward 7.3}
    start: [1, 3.05, 0]
    goals: [[8.3, 3.05]]
  - {<<: *blind, name: chair-2, start: [1, 9, 0], goals: [[8.3, 9]]}
  - {<<: *blind, name: chair-3, start: [1, 14.52, 0], goals: [[8.3, 14.52]]}
