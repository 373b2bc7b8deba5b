# The controller's input to the car, held until the next one or until it expires.

std_msgs/Header header
float64 acceleration    # m/s^2, negative to brake
float64 steering_angle  # rad, positive to the left
