# Seed 0, max_acceleration=0.01: not passed: opponent_1
format_version: 2
track: l_shape
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: paper
duration: 12.0
seed: 0
ego: {s: 14.026, e_y: 0.0, speed: 0.326, e_psi: 0.0}
opponents:
- s: 15.152
  e_y: 0.168
  speed: 0.371
  weave: {amplitude: 0.15, period: 7.53}
- {s: 15.254, e_y: -0.571, speed: 0.122}
- {s: 15.763, e_y: -0.196, speed: 0.943}
- {s: 15.856, e_y: 0.165, speed: 0.904}
plant: {delay: 0.148, position_noise: 0.005, mass_scale: 0.816, grip_scale: 0.806,
  steering_offset: 0.049, lidar: false}
controller: {line: least_curvature, target_speed: 1.2, delay: 0.095, max_acceleration: 0.01}
track_start: []
track_reverse: false
