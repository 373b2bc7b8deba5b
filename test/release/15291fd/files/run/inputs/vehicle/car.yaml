# A stock F1TENTH car, with the figures of f1tenth_gym.
format_version: 2
mass: 3.74
yaw_inertia: 0.04712
l_f: 0.15875
l_r: 0.17145
length: 0.58
width: 0.31
max_steering: 0.4189
max_steering_rate: 3.2
max_acceleration: 9.51
cog_height: 0.074
friction_ellipse: true
# 2·D is the axle's static load times a friction of 1.0489. B gives cornering stiffnesses of 94 and
# 101 N/rad. C is not measured: 1.3 is a usual value for a lateral force.
front: {B: 3.6187, C: 1.3, D: 9.9909}
rear: {B: 4.1992, C: 1.3, D: 9.2508}
