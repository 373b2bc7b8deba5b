# The car of Zeng, Zhang and Sreenath, with the figures of HybridRobotics/car-racing.
format_version: 1
mass: 1.98
yaw_inertia: 0.024
l_f: 0.125
l_r: 0.125
length: 0.4
width: 0.2
max_steering: 0.5
max_steering_rate: 100.0  # the paper has no limit: this one is lock to lock in 10 ms
max_acceleration: 1.0
front: {B: 1.0, C: 1.25, D: 7.76952}  # D = 0.8·m·g/2
rear: {B: 1.0, C: 1.25, D: 7.76952}
