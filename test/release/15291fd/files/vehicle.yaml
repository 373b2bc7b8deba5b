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
front:
  B: 3.6187
  C: 1.3
  D: 9.9909
rear:
  B: 4.1992
  C: 1.3
  D: 9.2508
cog_height: 0.074
friction_ellipse: true
