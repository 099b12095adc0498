# The mission's heartbeat as the links obey it. It goes out with each MissionStatus, and says who sent it.

uint8 AS_IN_SCENARIO=0        # where flight.land_at says
uint8 HERE=1
uint8 HOME=2

std_msgs/Header header
uint64 run_id                 # random, and kept when the mission node restarts
uint64 incarnation            # random, and new when the mission node restarts
bool real_aircraft            # a link obeys no mission that differs from its own scenario in this

uint8 phase                   # these five are MissionStatus's
uint32 slot
bool hold
uint32 takeovers
string failure

uint8 land_at                 # where to land, from the phase LANDING on
uint64[] started_links        # the link_id of each link that was ready at the start. No other real aircraft arms
uint64[] recalled_links       # the link_id of each link whose turn it is to change its battery
