rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 950000500
  duration:
    nanoseconds: 24800000000
  message_count: 2275
  topics_with_message_count:
  - topic_metadata:
      name: /latus/run
      type: latus_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 1
  - topic_metadata:
      name: /latus/tuning
      type: latus_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 0
  - topic_metadata:
      name: /latus/mission
      type: latus_ros/msg/MissionStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 125
  - topic_metadata:
      name: /latus/tasks
      type: latus_ros/msg/Task
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 35
  - topic_metadata:
      name: /latus/plan
      type: latus_ros/msg/Plan
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 62
  - topic_metadata:
      name: /latus/planner_record
      type: latus_ros/msg/PlannerRecord
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 9
  - topic_metadata:
      name: /latus/router_record
      type: latus_ros/msg/RouterRecord
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 8
  - topic_metadata:
      name: /latus/results
      type: latus_ros/msg/TaskResult
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 35
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 22
  - topic_metadata:
      name: /latus/uav0/flight
      type: latus_ros/msg/FlightStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 241
  - topic_metadata:
      name: /latus/uav0/setpoint
      type: latus_ros/msg/Setpoint
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 9
  - topic_metadata:
      name: /latus/uav0/status
      type: latus_ros/msg/UavStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 123
  - topic_metadata:
      name: /latus/uav1/flight
      type: latus_ros/msg/FlightStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 240
  - topic_metadata:
      name: /latus/uav1/setpoint
      type: latus_ros/msg/Setpoint
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 9
  - topic_metadata:
      name: /latus/uav1/status
      type: latus_ros/msg/UavStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 123
  - topic_metadata:
      name: /latus/uav2/flight
      type: latus_ros/msg/FlightStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 240
  - topic_metadata:
      name: /latus/uav2/setpoint
      type: latus_ros/msg/Setpoint
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 9
  - topic_metadata:
      name: /latus/uav2/status
      type: latus_ros/msg/UavStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 123
  - topic_metadata:
      name: /latus/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 62
  - topic_metadata:
      name: /tf
      type: tf2_msgs/msg/TFMessage
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 362
  - topic_metadata:
      name: /latus/uav0/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 121
  - topic_metadata:
      name: /latus/uav0/fix
      type: sensor_msgs/msg/NavSatFix
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 25
  - topic_metadata:
      name: /latus/uav1/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 121
  - topic_metadata:
      name: /latus/uav1/fix
      type: sensor_msgs/msg/NavSatFix
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 25
  - topic_metadata:
      name: /latus/uav2/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 120
  - topic_metadata:
      name: /latus/uav2/fix
      type: sensor_msgs/msg/NavSatFix
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 25
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - latus_0.mcap
  files:
  - path: latus_0.mcap
    starting_time:
      nanoseconds_since_epoch: 950000500
    duration:
      nanoseconds: 24800000000
    message_count: 2275
