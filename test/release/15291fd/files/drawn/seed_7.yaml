format_version: 2
track: speedway
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 28.0
seed: 7
ego: {s: 101.895, e_y: 0.0, speed: 0.467, e_psi: 0.0}
opponents:
- s: 103.843
  e_y: 0.597
  speed: 1.584
  brake: {at: 14.263, decel: 3.12}
  weave: {amplitude: -0.197, period: 6.263}
- s: 109.222
  e_y: -0.523
  speed: 1.419
  weave: {amplitude: -0.167, period: 5.261}
- {s: 115.982, e_y: -0.747, speed: 0.913}
- {s: 116.808, e_y: 0.905, speed: 0.556}
- s: 125.898
  e_y: -0.519
  speed: 0.895
  brake: {at: 5.44, decel: 1.991}
  weave: {amplitude: -0.163, period: 8.81}
plant: {delay: 0.001, position_noise: 0.017, mass_scale: 1.11, grip_scale: 0.89, steering_offset: 0.044,
  lidar: false}
controller: {target_speed: 2.0, delay: 0.093}
track_start: []
track_reverse: false
