# A planner that follows its line blindly, with the filter to take it round two boxes and a car.
format_version: 3
track: ../halls/arena.yaml
vehicle: f1tenth
duration: 15
ego: {speed: 0, nominal: centre, nominal_pace: 0.9}
opponents:
  - {s: 22, speed: 0.6}
obstacles:
  - {s: 8}
  - {s: 16, e_y: -0.1}
controller: {preset: filter}
