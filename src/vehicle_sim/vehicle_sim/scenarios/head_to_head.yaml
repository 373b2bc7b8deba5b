# Three laps of a hall on the lidar, from second on the grid, against a car at 70 % of our pace.
format_version: 3
track: ../halls/arena.yaml
vehicle: f1tenth
laps: 3
duration: 90
ego: {grid: 2}
opponents:
  - {grid: 1, driver: raceline, pace: 0.7}
plant: {lidar: true}
controller: {target_speed: 5}
