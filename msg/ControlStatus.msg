# Who controls one aircraft, and what has gone wrong in its flight. Its link sends this at each change, and once a second.

uint8 NOBODY=0                # disarmed, crashed, or its motors are cut
uint8 LINK=1
uint8 PILOT=2                 # with the sticks, or in a mode that the pilot or a ground station chose
uint8 FAILSAFE=3

std_msgs/Header header
uint16 uav                    # 0 is the H-UAV, 1 and up are L-UAVs
uint8 controller              # as last heard from the autopilot
bool holding                  # the autopilot is holding its position by itself
bool operator_landing         # its latest order to land came from the operator's call to this link
Incident[] incidents          # the latest since this link started, oldest first; every message repeats them
