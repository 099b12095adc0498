# Where and how fast one task is computed, and how long the model expects that to take.

uint64 ticket                 # from the Demand
string vehicle_id
uint64 task_id
uint16 uav                    # the aircraft that receives it: 0 is the H-UAV's direct link
float64 alpha                 # share computed on that L-UAV, 0 to 1; the rest is relayed
float64 low_hz                # Hz, on the L-UAV
float64 high_hz               # Hz, on the H-UAV
bool reachable                # some route could meet the deadline
float64 uplink_s              # s
float64 low_compute_s         # s
float64 relay_s               # s
float64 high_compute_s        # s
