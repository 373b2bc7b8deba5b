"""What every node of the stack shares. All modules here but `course` need ROS 2."""
