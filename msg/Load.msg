# What the router has given the aircraft. It goes to the planner just before each Demand.

std_msgs/Header header
float64[] backlog_cycles      # by aircraft number: CPU cycles given to its processor and not yet finished
uint64[] backlog_tasks        # by aircraft number: how many tasks those cycles belong to
OffloadDecision[] placed      # for the tasks that were placed on arrival since the last Load
