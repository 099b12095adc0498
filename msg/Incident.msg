# One thing that went wrong in a flight. Each makes the run fall short.

uint8 CRASH=0                 # the aircraft fell, or its motors were cut in the air
uint8 FAILSAFE=1              # a failsafe of its autopilot began, however briefly it ran
uint8 FAULT=2                 # it left service because it was no longer fit to fly

std_msgs/Header header        # when the link noticed; with kind, this identifies the incident
uint8 kind
bool already_active           # it began before this link started, so an earlier link may have reported it
string detail                 # for people to read
