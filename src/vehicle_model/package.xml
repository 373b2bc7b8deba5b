<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>vehicle_model</name>
  <version>0.1.0</version>
  <description>Car parameters, equations of motion, the estimator and the checked stop.</description>
  <maintainer email="maintainers@mpc-cbf-racing.example">The mpc-cbf-racing project</maintainer>
  <license>MIT</license>

  <exec_depend version_gte="3.8">casadi-pip</exec_depend>
  <exec_depend version_gte="1.21">python3-numpy</exec_depend>
  <exec_depend version_gte="1.8">python3-scipy</exec_depend>
  <exec_depend version_gte="5.4">python3-yaml</exec_depend>
  <exec_depend>racing_common</exec_depend>
  <exec_depend>racing_msgs</exec_depend>
  <exec_depend>track_description</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
