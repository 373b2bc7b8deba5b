# What another planner asks of the car, for the `filter` preset to pass on or to change.

std_msgs/Header header  # stamp: when that planner was last heard
float64 acceleration    # m/s^2, negative to brake
float64 steering_angle  # rad, positive to the left
bool reverse            # a positive acceleration gains speed backwards
