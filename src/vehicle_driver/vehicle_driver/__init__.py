"""Stands in the simulator's place on a real car. Only `node` and `messages` need ROS 2."""
