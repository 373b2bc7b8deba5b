"""The controller and marker nodes. `settings` and `inputs` need no ROS."""
