"""The live view of a race in a browser, for a machine with no RViz. Needs ROS 2 and viser."""
