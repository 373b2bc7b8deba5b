format_version: 2
track: switchback
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 21.1
seed: 8
ego: {s: 38.478, e_y: 0.0, speed: 0.477, e_psi: 0.0}
opponents:
- s: 41.868
  e_y: -0.073
  speed: 1.05
  brake: {at: 6.266, decel: 2.921}
- s: 44.213
  e_y: 0.298
  speed: 1.246
  weave: {amplitude: 0.181, period: 6.955}
- s: 44.44
  e_y: -0.507
  speed: 1.246
  weave: {amplitude: 0.219, period: 6.213}
- s: 46.108
  e_y: -0.17
  speed: 0.41
  weave: {amplitude: -0.119, period: 5.762}
- s: 46.111
  e_y: 0.19
  speed: 0.458
  brake: {at: 7.748, decel: 8.093}
- {s: 57.212, e_y: -0.697, speed: 0.272}
plant: {delay: 0.087, position_noise: 0.019, mass_scale: 0.927, grip_scale: 1.115,
  steering_offset: -0.014, lidar: false}
controller: {target_speed: 2.0, delay: 0.049}
track_start: []
track_reverse: false
