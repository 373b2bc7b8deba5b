format_version: 2
track: l_shape
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: paper
duration: 0.4
seed: 0
ego: {s: 1.5, e_y: -0.75, speed: 3.0, e_psi: 0.0}
opponents:
- {s: 1.0, e_y: -0.75, speed: 6.0}
plant: {delay: 0.0, position_noise: 0.0, mass_scale: 1.0, grip_scale: 1.0, steering_offset: 0.0,
  lidar: false}
controller: {preset: paper, method: mpc_cbf, gamma: 0.3, target_speed: 0.6, horizon: 12,
  time_step: 0.1, rate: 10.0, solver: ipopt, compile: false, delay: 0.0, speed_weight: 10.0,
  lateral_weight: 10.0, acceleration_weight: 1.0, steering_weight: 1.0, margin: 0.25,
  grip: 0.6, max_acceleration: 5.0, opponent_braking: 10.0, model: inputs/model/model.yaml,
  steering_offset: 0.0, reverse: false, line: minimum_time, line_margin: 0.6, blind_bends: true}
track_start: []
track_reverse: false
