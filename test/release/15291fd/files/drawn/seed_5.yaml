format_version: 2
track: switchback
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 20.5
seed: 5
ego: {s: 4.673, e_y: 0.0, speed: 0.999, e_psi: 0.0}
opponents:
- {s: 12.544, e_y: -0.796, speed: 0.285}
- {s: 20.194, e_y: -0.197, speed: 0.808}
plant: {delay: 0.11, position_noise: 0.016, mass_scale: 1.006, grip_scale: 0.914,
  steering_offset: -0.014, lidar: false}
controller: {target_speed: 2.0, delay: 0.12}
track_start: []
track_reverse: false
