# The results that the mission node has just published on real links, again, for the monitor.
# One message for many costs far less than reading each from its own topic.

std_msgs/Header header
TaskResult[] results
