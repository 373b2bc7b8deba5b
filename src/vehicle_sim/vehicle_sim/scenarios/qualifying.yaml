# Two laps of a hall on the lidar, round three boxes, one of which is lifted off.
format_version: 3
track: ../halls/arena.yaml
vehicle: f1tenth
laps: 2
duration: 60
ego: {speed: 0}
obstacles:
  - {s: 6, e_y: -0.3, size: [0.35, 0.35]}
  - {s: 14, e_y: 0.3, size: [0.45, 0.3], until: 12}
  - {s: 37, e_y: -0.3, size: [0.3, 0.3]}
plant: {lidar: true}
controller: {target_speed: 4}
