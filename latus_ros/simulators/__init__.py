"""What stands in for the world: the ROS-free loop, vehicles, the built-in autopilot and PX4 SITL."""
