# One car, relative to the track's reference line. Its pose is the centre of its rectangle.
# Lateral quantities and angles are positive to the left.

std_msgs/Header header  # stamp: when the state held, not when it was sent
string name             # tells cars apart from one message to the next
float64 length          # m
float64 width           # m

float64 v_x             # m/s, forwards in the car's frame
float64 v_y             # m/s, sideways in the car's frame
float64 yaw_rate        # rad/s
float64 e_psi           # rad, heading relative to the reference line
float64 s               # m along the reference line; may run on past the lap's length
float64 e_y             # m from the reference line
