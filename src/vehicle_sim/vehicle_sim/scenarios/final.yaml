# Four cars race three laps of a hall, and we start last, on the lidar.
format_version: 3
track: ../halls/arena.yaml
vehicle: f1tenth
laps: 3
duration: 90
ego: {grid: 4}
opponents:
  - {grid: 1, driver: raceline, pace: 0.75}
  - {grid: 2, driver: gap, pace: 0.65}
  - {grid: 3, driver: centre, pace: 0.55}
plant: {lidar: true}
controller: {target_speed: 5}
