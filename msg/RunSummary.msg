# The monitor's figures for the whole run so far, about once a second. Bags do not hold it.

std_msgs/Header header
bool concluded                # the run is over, and these are the figures that it prints
string figures_json           # keys as in `latus swarm --json`; until the run is concluded, only the counts and means
