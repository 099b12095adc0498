# What one aircraft's MAVLink link knows and is doing, ten times a second.

uint8 CONNECTING=0            # no position from the autopilot yet
uint8 READY=1                 # on the ground, waiting for the start
uint8 ARMING=2
uint8 CLIMBING=3
uint8 FLYING=4                # at its altitude, following the planner
uint8 HOLDING=5               # at its altitude, standing still
uint8 LANDING=6
uint8 LANDED=7                # down and disarmed, for good
uint8 REFUSED=8               # could not take off; detail says why
uint8 OVERRIDDEN=9            # a pilot or a failsafe has control
uint8 SILENT=10               # the autopilot is not heard; position is the last known

std_msgs/Header header
uint16 uav                    # 0 is the H-UAV, 1 and up are L-UAVs
uint8 state
string detail                 # why it is in that state
bool armed
string mode                   # PX4's flight mode
bool located                  # position and velocity hold a measurement
geometry_msgs/Point position              # m, east-north-up
geometry_msgs/Vector3 velocity            # m/s
bool tracking                             # the link is flying it along the reference
geometry_msgs/Point reference             # m, where it should be at the time of position
geometry_msgs/Vector3 reference_velocity  # m/s
float64 max_speed_mps         # m/s, the lower of the scenario's and the autopilot's limit
float64 battery_ratio         # 0 to 1 as the autopilot reports it, negative if it does not
