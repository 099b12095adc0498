# For `ros2 bag record` and `ros2 bag play`: --qos-profile-overrides-path THIS_FILE
# rosbag2 queues 10 messages a topic, and loses the rest of a burst. These queue as many as the nodes do.
# For another namespace: sed 's,^/latus/,/red/,' bag_qos.yaml > red_qos.yaml
/latus/tasks: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
/latus/results: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
/latus/mission: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
/latus/plan: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
/latus/planner_record: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
/latus/router_record: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
/latus/task_batches: {reliability: reliable, durability: volatile, history: keep_last, depth: 5000}
