"""A small stand-in for PX4 that speaks real MAVLink."""
