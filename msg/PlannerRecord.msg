# Exactly what the policy was given and what it returned, so that it can be asked again.

std_msgs/Header header
uint32 slot
uint32 sequence               # plans that this policy object had made before; 0 after a restart
string slot_json              # the versioned slot format of `latus solve`
string plan_json              # the versioned plan format of `latus solve`
uint32 checkpoints            # times the budget let the search go on
bool cut_short                # the budget then stopped it
