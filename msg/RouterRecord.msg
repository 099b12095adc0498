# Exactly what the policy was given and returned for each task that it placed, so that it can be asked again.

std_msgs/Header header
uint32 slot
uint32 sequence               # records that this router had made before; 0 after a restart
string log_json               # versioned; see docs/bags.md
