format_version: 2
track: speedway
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 28.7
seed: 4
ego: {s: 21.654, e_y: 0.0, speed: 0.543, e_psi: 0.0}
opponents:
- s: 30.327
  e_y: 0.628
  speed: 0.9
  weave: {amplitude: 0.198, period: 7.488}
- {s: 39.682, e_y: -0.67, speed: 1.052}
- {s: 45.35, e_y: 0.856, speed: 0.802}
plant: {delay: 0.233, position_noise: 0.01, mass_scale: 1.19, grip_scale: 0.832, steering_offset: -0.015,
  lidar: false}
controller: {target_speed: 2.0, delay: 0.141}
track_start: []
track_reverse: false
