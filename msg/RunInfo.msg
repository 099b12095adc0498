# What a run is, latched, so that a bag explains itself.

std_msgs/Header header
uint32 format_version         # of the topics and messages in the bag
string package_version
string source                 # "swarm" or "simulate"
string scenario_yaml          # the whole scenario, with every default filled in
