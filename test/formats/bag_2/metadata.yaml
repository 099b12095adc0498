rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 7500000000
  duration:
    nanoseconds: 22750000000
  message_count: 1569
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
    message_count: 134
  - topic_metadata:
      name: /latus/tasks
      type: latus_ros/msg/Task
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 71
  - topic_metadata:
      name: /latus/plan
      type: latus_ros/msg/Plan
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 54
  - topic_metadata:
      name: /latus/planner_record
      type: latus_ros/msg/PlannerRecord
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 3
  - topic_metadata:
      name: /latus/router_record
      type: latus_ros/msg/RouterRecord
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 3
  - topic_metadata:
      name: /latus/results
      type: latus_ros/msg/TaskResult
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 71
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 17
  - topic_metadata:
      name: /latus/uav0/flight
      type: latus_ros/msg/FlightStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 207
  - topic_metadata:
      name: /latus/uav0/setpoint
      type: latus_ros/msg/Setpoint
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 3
  - topic_metadata:
      name: /latus/uav0/status
      type: latus_ros/msg/UavStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 129
  - topic_metadata:
      name: /latus/uav1/flight
      type: latus_ros/msg/FlightStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 199
  - topic_metadata:
      name: /latus/uav1/setpoint
      type: latus_ros/msg/Setpoint
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 2\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 3
  - topic_metadata:
      name: /latus/uav1/status
      type: latus_ros/msg/UavStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 127
  - topic_metadata:
      name: /latus/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 67
  - topic_metadata:
      name: /tf
      type: tf2_msgs/msg/TFMessage
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 216
  - topic_metadata:
      name: /latus/uav0/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 109
  - topic_metadata:
      name: /latus/uav0/fix
      type: sensor_msgs/msg/NavSatFix
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 24
  - topic_metadata:
      name: /latus/uav1/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 107
  - topic_metadata:
      name: /latus/uav1/fix
      type: sensor_msgs/msg/NavSatFix
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 5000\n  reliability: 1\n  durability:
        2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,
        nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,
        nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
    message_count: 24
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - latus_0.mcap
  files:
  - path: latus_0.mcap
    starting_time:
      nanoseconds_since_epoch: 7500000000
    duration:
      nanoseconds: 22750000000
    message_count: 1569
