# Seed 1, solver=sqp,safe: not passed: blocker at pace 0.6
format_version: 2
track: /tmp/tmpe8f9e0rj/duel_campaign/halls/hall_3.csv
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 2.0
seed: 1
ego: {s: 19.973, e_y: 0.0, speed: 0.0, e_psi: 0.0}
opponents:
- {s: 26.683, e_y: 0.0, speed: 0.0, driver: blocker, pace: 0.6}
plant: {delay: 0.046, position_noise: 0.006, mass_scale: 0.979, grip_scale: 0.972,
  steering_offset: -0.01, lidar: false}
controller: {line: least_curvature, target_speed: 5.0, delay: 0.017, solver: sqp,
  preset: safe}
track_start: []
track_reverse: false
clear_lap: 8.85
