format_version: 2
track: switchback
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 2.0
seed: 2
ego: {s: 5.692, e_y: 0.0, speed: 0.274, e_psi: 0.0}
opponents:
- {s: 7.706, e_y: 0.243, speed: 0.41}
- s: 7.964
  e_y: -0.332
  speed: 0.748
  brake: {at: 0.866, decel: 4.534}
plant: {delay: 0.035, position_noise: 0.005, mass_scale: 1.125, grip_scale: 0.836,
  steering_offset: 0.027, lidar: false}
controller: {target_speed: 2.0, delay: 0.039}
track_start: []
track_reverse: false
