# One task on its way through the aircraft. Each executor fills in its own part.

uint64 ticket                 # from the Demand
uint16 attempt
float64 cycles                # CPU cycles of the whole task
float64 alpha                 # share for the L-UAV, 0 to 1
float64 low_hz                # Hz, as planned
float64 high_hz               # Hz, as planned
float64 uplink_s              # s
float64 relay_s               # s
uint8[] payload

float64 ready_s               # s on the ROS clock: when it reaches the H-UAV, or when it finished
float64 low_compute_s         # s, realised
float64 high_compute_s        # s, realised
uint8[] low_output
uint8[] high_output
string error                  # empty unless an executor failed
