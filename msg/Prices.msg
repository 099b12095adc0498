# What the router should charge for each L-UAV's energy, until the next slot.

std_msgs/Header header
uint32 slot
uint64[] uav                  # the L-UAVs in service
float64[] energy_price        # for each: the cost of a joule, where a second of delay costs system.k
