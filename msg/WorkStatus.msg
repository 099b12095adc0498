# An agent's workers, once a slot. Only agents that run functions publish it.

std_msgs/Header header
uint16 uav                    # 0 is the H-UAV, 1 and up are L-UAVs
uint32 slot                   # the slot that just ended, 0 outside service
uint16 workers                # tasks that it computes at once
uint32 waiting                # tasks that wait for a worker
float64 period_s              # s since its last WorkStatus
float64 busy_s                # s that workers spent on tasks in that period, added up
float64 cpu_s                 # CPU seconds of the tasks that ended in that period
KindCost[] costs              # for each kind that it has measured
