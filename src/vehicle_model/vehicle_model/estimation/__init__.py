"""Where a car is and how it responds, from its commands and its odometry."""
