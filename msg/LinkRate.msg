# The rate that transfers over one real link have achieved.

string vehicle_id             # the sender; empty for all vehicles together, and for a relay
uint16 uav                    # the aircraft that receives from vehicles, or the L-UAV that relays
bool relay                    # the link from that L-UAV to the H-UAV
float64 measured_bps          # bit/s, weighted towards the latest transfers
float64 modelled_bps          # bit/s, by the channel model, at the last transfer
float64 age_s                 # s since the last transfer
