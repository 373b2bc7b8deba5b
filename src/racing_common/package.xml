<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>racing_common</name>
  <version>0.1.0</version>
  <description>Checked input, and what all racing nodes share.</description>
  <maintainer email="maintainers@mpc-cbf-racing.example">The mpc-cbf-racing project</maintainer>
  <license>MIT</license>

  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend version_gte="3.8">casadi-pip</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend version_gte="4.10">python3-bs4</exec_depend>
  <exec_depend version_gte="1.21">python3-numpy</exec_depend>
  <exec_depend version_gte="0.17">python3-ruamel.yaml</exec_depend>
  <exec_depend>racing_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
