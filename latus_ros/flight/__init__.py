"""Frames, the MAVLink link, flight states and the autopilots."""
