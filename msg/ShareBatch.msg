# Shares that travel together: to an executor, from an L-UAV to the H-UAV, or back when finished.

std_msgs/Header header
Share[] shares
