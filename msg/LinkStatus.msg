# Who a link is, and how long its aircraft can go on. Each link sends this once a second, and at a change of its flags.

std_msgs/Header header
uint16 uav                    # 0 is the H-UAV, 1 and up are L-UAVs
uint64 link_id                # random, and new when the link restarts
uint64 run_id                 # of the mission that started it, or 0

bool on_station               # at its altitude, and not leaving
bool needs_home               # it is flying home, or waits there to start again, so the others keep clear of home
geometry_msgs/Point home      # m, where it took off

float64 service_left_s        # s until it must leave for its battery; negative if that is not known
float64 full_service_s        # s that it serves on a full battery; negative if that is not known
float64 travel_s              # s to fly home, land, and climb again
float64 absence_s             # s for which its computer may now go silent for a change of battery, or 0
