# Where the router or an aircraft takes tasks on real links. It is latched, and never recorded.

std_msgs/Header header
uint16 uav                    # the aircraft that it is on
string[] hosts                # that computer's addresses
uint16 port                   # TCP
uint8[] grant_key             # an aircraft's: the router signs its placements with it. New at each start
