# What the `filter` preset did to one nominal command.

std_msgs/Header header          # stamp: that of the control step, and of its `plan` if it has one
string cause                    # empty if the command passed; docs/filter.md lists the others
string rival                    # the car's name, if the cause is a car
float64 size                    # the larger change, as a share of the car's range: from 0 to 1

float64 acceleration_change     # m/s^2, what was sent less what was asked
float64 steering_change         # rad, the same
float64 nominal_acceleration    # m/s^2, as asked; NaN if nothing was
float64 nominal_steering_angle  # rad, the same

float64 s                       # m, where the car is when the command acts
float64 e_y                     # m
