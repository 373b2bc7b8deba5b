format_version: 2
track: l_shape
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: paper
duration: 27.3
seed: 3
ego: {s: 3.071, e_y: 0.0, speed: 0.034, e_psi: 0.0}
opponents:
- s: 6.645
  e_y: 0.149
  speed: 0.183
  brake: {at: 7.474, decel: 0.978}
- s: 7.175
  e_y: -0.427
  speed: 0.072
  weave: {amplitude: -0.149, period: 9.52}
- {s: 8.356, e_y: -0.38, speed: 0.241}
plant: {delay: 0.077, position_noise: 0.004, mass_scale: 1.12, grip_scale: 1.032,
  steering_offset: -0.009, lidar: false}
controller: {target_speed: 0.6, delay: 0.012}
track_start: []
track_reverse: false
