# How fast PX4's simulator runs, in simulated seconds for each real one. Sent every few real seconds in flight.

std_msgs/Header header
float64 recent_factor         # since the previous message
float64 mean_factor           # since take-off
