# What has reached one aircraft over real links since its last such message.

std_msgs/Header header
uint16 uav
uint64[] arrived              # the tickets whose payloads are now whole
Transfer[] transfers          # those that were long enough to be timed, or that failed
