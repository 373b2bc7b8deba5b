<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>track_description</name>
  <version>0.1.0</version>
  <description>Track files and maps, geometry and Frenet coordinates.</description>
  <maintainer email="maintainers@mpc-cbf-racing.example">The mpc-cbf-racing project</maintainer>
  <license>MIT</license>

  <!-- msgspec has no key: install it with pip. -->
  <exec_depend version_gte="1.21">python3-numpy</exec_depend>
  <exec_depend version_gte="9.0">python3-pil</exec_depend>
  <exec_depend version_gte="1.8">python3-scipy</exec_depend>
  <exec_depend version_gte="1.8">python3-shapely</exec_depend>
  <exec_depend version_gte="5.4">python3-yaml</exec_depend>
  <exec_depend>racing_common</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
