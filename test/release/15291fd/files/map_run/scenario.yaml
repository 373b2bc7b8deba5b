format_version: 2
track: ./inputs/track/hall.yaml
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 0.4
seed: 0
ego: {s: 1.0, e_y: 0.0, speed: 1.0, e_psi: 0.05}
opponents:
- {s: 4.0, e_y: 0.0, speed: 1.0, driver: centre, pace: 0.6}
- s: 9.0
  e_y: 0.0
  speed: 1.0
  driver: twin
  pace: 0.7
  controller: {target_speed: 2, solver: sqp, compile: false}
plant: {delay: 0.0, position_noise: 0.0, mass_scale: 1.0, grip_scale: 1.0, steering_offset: 0.01,
  lidar: true}
controller: {preset: safe, method: mpc_cbf, gamma: 0.3, target_speed: 3.0, horizon: 8,
  time_step: 0.1, rate: 10.0, solver: sqp, compile: false, delay: 0.0, speed_weight: 10.0,
  lateral_weight: 10.0, acceleration_weight: 1.0, steering_weight: 1.0, margin: 0.25,
  grip: 0.6, max_acceleration: 5.0, opponent_braking: 10.0, model: '', steering_offset: 0.0,
  reverse: false, line: minimum_time, line_margin: 0.6, blind_bends: true}
track_start: [0.0, 0.0, 0.0]
track_reverse: true
clear_lap: 15.0
