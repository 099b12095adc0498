"""PX4 SITL, in SIH or Gazebo."""
