cmake_minimum_required(VERSION 3.8)
project(ips_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/BeaconReading.msg
  msg/BeaconScan.msg
  msg/BoardAdvert.msg
  msg/BoardAdverts.msg
  msg/BoardHeader.msg
  msg/BoardImu.msg
  msg/BoardInfo.msg
  msg/BoardStatus.msg
  msg/RangeReading.msg
  msg/RangeScan.msg
  msg/Status.msg
  DEPENDENCIES builtin_interfaces std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
