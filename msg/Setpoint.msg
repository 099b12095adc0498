# Where the planner wants one aircraft at the end of the slot.

std_msgs/Header header
geometry_msgs/Point position     # m, east-north-up
geometry_msgs/Vector3 velocity   # m/s, that would take it there; the link follows this within its limits
