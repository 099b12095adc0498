# An agent's energy and load, once a slot. The H-UAV has no energy limit and reports none.

std_msgs/Header header
uint16 uav                    # 0 is the H-UAV, 1 and up are L-UAVs
uint64 incarnation            # changes when the agent restarts
uint32 slot                   # the slot that just ended, 0 outside service
bool in_service               # false once the battery is down to its reserve

float64 queue_j               # J, energy-deviation queue after that slot
float64 battery_j             # J left
float64 battery_ratio         # 0 to 1
float64 harvested_j           # J in that slot
float64 compute_j             # J in that slot
float64 transmit_j            # J in that slot
float64 flight_j              # J in that slot

float64 peak_cpu_hz           # Hz, the most that was in use at once in that slot
float64 backlog_cycles        # CPU cycles still to do on shares that have arrived
