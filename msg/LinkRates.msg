# The router's measurements of real links, once a second.

std_msgs/Header header
LinkRate[] links              # each aircraft's, then those of the vehicles that sent most recently
