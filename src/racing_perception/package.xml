<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>racing_perception</name>
  <version>0.1.0</version>
  <description>From a car's sensors to its own motion and to tracked cars.</description>
  <maintainer email="maintainers@mpc-cbf-racing.example">The mpc-cbf-racing project</maintainer>
  <license>MIT</license>

  <exec_depend version_gte="1.21">python3-numpy</exec_depend>
  <exec_depend version_gte="1.8">python3-scipy</exec_depend>
  <exec_depend>track_description</exec_depend>
  <exec_depend>vehicle_model</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
