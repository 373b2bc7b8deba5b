# Every opponent in view. Their number may change from one message to the next.

std_msgs/Header header
FrenetState[] states
