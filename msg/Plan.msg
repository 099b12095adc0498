# The planner's answer to a Demand. A task that no aircraft can take has no decision.

std_msgs/Header header
uint32 slot
string policy
OffloadDecision[] decisions
float64 plan_ms               # ms of wall time that the policy took
string note                   # empty, or why this plan is a fallback
