# A ShareBatch for swarms that run functions, have kinds of work, or drop late tasks.

std_msgs/Header header
Share[] shares
ShareTerms[] terms            # one for each share, in the same order
