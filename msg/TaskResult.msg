# How a Task ended.

uint8 DONE=0
uint8 FAILED=1                # accepted, but not finished
uint8 REFUSED=2               # never accepted

std_msgs/Header header
string vehicle_id
uint64 id
uint8 status
string reason                 # why it failed or was refused

uint32 slot                   # the slot of its last plan, 0 if it had none
uint16 uav                    # the aircraft that received it: 0 is the H-UAV, 1 and up are L-UAVs
float64 alpha                 # share computed on that L-UAV, 0 to 1
uint16 attempts               # times it was handed to an aircraft
bool reachable                # some route could have met the deadline
float64 deadline_s            # s
float64 planned_delay_s       # s, by the model, from the start of its slot
float64 delay_s               # s, realised, from the task's stamp: the sum of the five stages

float64 wait_s                # s, until its last plan reached the aircraft
float64 uplink_s              # s, vehicle to aircraft
float64 low_compute_s         # s, on the L-UAV
float64 relay_s               # s, L-UAV to H-UAV
float64 high_compute_s        # s, on the H-UAV
bool measured                 # compute times were measured, not modelled

uint8[] low_output            # what the function executor returned for each share
uint8[] high_output
