# The mission's phase, at the start of every slot. It is also the swarm's heartbeat.

uint8 WAITING=0               # for nodes, autopilots or the operator
uint8 TAKING_OFF=1
uint8 SERVING=2               # tasks are accepted
uint8 DRAINING=3              # the last tasks are finishing
uint8 LANDING=4
uint8 FINISHED=5

std_msgs/Header header
uint8 phase
uint32 slot                   # the slot that begins, from 1; 0 outside service
bool hold                     # the operator has asked the aircraft to stand still
uint32 takeovers              # counts the operator's requests to take control back
string failure                # empty, or why the mission fell short
