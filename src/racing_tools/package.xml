<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>racing_tools</name>
  <version>0.1.0</version>
  <description>The mpc-cbf command: races, the paper's experiments, campaigns, reports and benchmarks.</description>
  <maintainer email="maintainers@mpc-cbf-racing.example">The mpc-cbf-racing project</maintainer>
  <license>MIT</license>

  <exec_depend>ackermann_msgs</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend version_gte="3.8">casadi-pip</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <!-- The only key that brings mcap, of which 1.5 or later is needed, with lz4 and zstandard. -->
  <exec_depend>mcap-ros2-support</exec_depend>
  <!-- msgspec has no key: install it with pip. -->
  <exec_depend>mpc_cbf_controller</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend version_gte="0.17">python3-joblib</exec_depend>
  <exec_depend version_gte="3.5">python3-matplotlib</exec_depend>
  <exec_depend version_gte="1.21">python3-numpy</exec_depend>
  <exec_depend version_gte="1.8">python3-scipy</exec_depend>
  <exec_depend version_gte="9.0">python3-pil</exec_depend>
  <exec_depend version_gte="0.11">python3-rosbags-pip</exec_depend>
  <exec_depend version_gte="1.8">python3-shapely</exec_depend>
  <exec_depend version_gte="4.57">python3-tqdm</exec_depend>
  <exec_depend version_gte="5.4">python3-yaml</exec_depend>
  <exec_depend>racing_common</exec_depend>
  <exec_depend>racing_line</exec_depend>
  <exec_depend>racing_perception</exec_depend>
  <exec_depend>racing_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <exec_depend>track_description</exec_depend>
  <exec_depend>vehicle_model</exec_depend>
  <exec_depend>vehicle_sim</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
