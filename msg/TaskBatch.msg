# Tasks with their kinds of work. On real links the router publishes the tasks that vehicles offered it.
# On modelled links a vehicle may send its tasks this way, to name a kind or to leave the cost unstated.

std_msgs/Header header
Task[] tasks                  # a cycles_per_bit of 0 means: what has been learned
string[] kinds                # one for each task; empty for the kind without a name
