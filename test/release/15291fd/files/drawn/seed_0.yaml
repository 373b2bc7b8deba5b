format_version: 2
track: l_shape
track_scale: 1.0
track_width: 0.0
raceline: ''
vehicle: paper
duration: 2.0
seed: 0
ego: {s: 14.026, e_y: 0.0, speed: 0.163, e_psi: 0.0}
opponents:
- s: 14.916
  e_y: 0.168
  speed: 0.186
  weave: {amplitude: 0.15, period: 7.53}
- {s: 14.92, e_y: -0.57, speed: 0.061}
- {s: 15.413, e_y: -0.196, speed: 0.472}
- s: 15.559
  e_y: -0.459
  speed: 0.434
  brake: {at: 0.226, decel: 0.698}
plant: {delay: 0.148, position_noise: 0.005, mass_scale: 0.816, grip_scale: 0.806,
  steering_offset: 0.049, lidar: false}
controller: {target_speed: 0.6, delay: 0.095}
track_start: []
track_reverse: false
