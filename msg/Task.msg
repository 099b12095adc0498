# A computation that a vehicle asks for. Exactly one TaskResult answers it.

std_msgs/Header header        # stamp: when it was made (zero means on arrival); frame_id: "map"
string vehicle_id             # with id, names the task in its result
uint64 id
geometry_msgs/Point position  # m, east-north-up; z is not used
float64 bits                  # size of the input that the radio carries, bit
float64 cycles_per_bit        # CPU cycles that each bit takes
float64 deadline_s            # s, counted from the stamp
uint8[] payload               # input for the function executor; may be empty
