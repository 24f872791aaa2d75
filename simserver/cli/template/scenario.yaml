version: 2
lab: {width: 8, height: 5}
obstacles: [{box: [3.8, 2.3, 4.3, 3.2]}]
robots:
  - name: chair
    model: intellwheels
    start: [1, 2.5, 0]
    goals: [[7, 2.5]]
    agent: controller.py:Controller
expect: {reached: true, collisions: 0, within: 40}
