format_version: 2
track: ./inputs/track/ring.csv
track_scale: 1.6
track_width: 1.8
raceline: ./inputs/raceline/line.csv
vehicle: ./inputs/vehicle/car.yaml
duration: 4.4
seed: 7
ego: {s: 0.1, e_y: 0.25, speed: 2.0, e_psi: 0.0}
opponents:
- s: 3.0
  e_y: -0.6
  speed: 0.3
  brake: {at: 1.0, decel: 0.5}
  weave: {amplitude: 0.02, period: 3.0}
plant: {delay: 0.02, position_noise: 0.002, mass_scale: 1.05, grip_scale: 1.1, steering_offset: 0.0,
  lidar: false}
controller: {preset: safe, method: mpc_cbf, gamma: 0.4, target_speed: 3.0, horizon: 8,
  time_step: 0.1, rate: 10.0, solver: ipopt, compile: false, delay: 0.02, speed_weight: 10.0,
  lateral_weight: 10.0, acceleration_weight: 1.0, steering_weight: 1.0, margin: 0.25,
  grip: 0.6, max_acceleration: 5.0, opponent_braking: 10.0, model: '', steering_offset: 0.0,
  reverse: false, line: minimum_time, line_margin: 0.6, blind_bends: true}
track_start: []
track_reverse: false
