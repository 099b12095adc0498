"""Writing, reading and playing rosbag2."""
