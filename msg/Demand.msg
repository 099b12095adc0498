# The tasks that the planner is asked to place in one slot.

std_msgs/Header header
uint32 slot                   # from 1; 0 only asks whether the planner is ready
bool hold                     # plan with every aircraft standing still
uint64[] tickets              # one for each task, unique within the run
Task[] tasks                  # without payloads
