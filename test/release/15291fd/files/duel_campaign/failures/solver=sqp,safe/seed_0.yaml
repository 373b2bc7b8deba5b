# Seed 0, solver=sqp,safe: not passed: centre at pace 0.6
format_version: 2
track: /tmp/tmpe8f9e0rj/duel_campaign/halls/hall_3.csv
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 2.0
seed: 0
ego: {s: 31.511, e_y: 0.0, speed: 0.0, e_psi: 0.0}
opponents:
- {s: 42.49, e_y: 0.0, speed: 0.0, driver: centre, pace: 0.6}
plant: {delay: 0.028, position_noise: 0.006, mass_scale: 0.832, grip_scale: 0.96,
  steering_offset: 0.012, lidar: false}
controller: {line: least_curvature, target_speed: 5.0, delay: 0.044, solver: sqp,
  preset: safe}
track_start: []
track_reverse: false
clear_lap: 8.85
