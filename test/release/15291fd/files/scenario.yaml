format_version: 2
track: l_shape
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: paper
duration: 40.0
seed: 0
ego: {s: 0.0, e_y: 0.0, speed: 0.2, e_psi: 0.0}
opponents:
- {s: 4.0, e_y: 0.1, speed: 0.2}
- {s: 10.0, e_y: -0.1, speed: 0.2}
plant: {delay: 0.0, position_noise: 0.0, mass_scale: 1.0, grip_scale: 1.0, steering_offset: 0.0,
  lidar: false}
controller: {}
track_start: []
track_reverse: false
