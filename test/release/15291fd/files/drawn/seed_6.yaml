format_version: 2
track: l_shape
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: paper
duration: 26.8
seed: 6
ego: {s: 6.344, e_y: 0.0, speed: 0.037, e_psi: 0.0}
opponents:
- s: 8.664
  e_y: 0.68
  speed: 0.424
  brake: {at: 13.135, decel: 0.551}
- {s: 14.435, e_y: -0.795, speed: 0.063}
- {s: 14.477, e_y: 0.455, speed: 0.063}
- {s: 14.854, e_y: 0.224, speed: 0.063}
plant: {delay: 0.155, position_noise: 0.006, mass_scale: 0.947, grip_scale: 0.949,
  steering_offset: 0.015, lidar: false}
controller: {target_speed: 0.6, delay: 0.08}
track_start: []
track_reverse: false
