format_version: 2
track: speedway
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: f1tenth
duration: 2.0
seed: 1
ego: {s: 50.772, e_y: 0.0, speed: 0.549, e_psi: 0.0}
opponents:
- {s: 53.102, e_y: -0.085, speed: 0.953}
plant: {delay: 0.187, position_noise: 0.019, mass_scale: 0.857, grip_scale: 1.179,
  steering_offset: -0.01, lidar: false}
controller: {target_speed: 2.0, delay: 0.076}
track_start: []
track_reverse: false
