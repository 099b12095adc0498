"""An edge-computing drone swarm for ROS 2 and PX4."""

import os
import pkgutil
import sys

# The generated `latus_ros.msg` shares this package's name but is built elsewhere: by colcon
# into a workspace, or by `install.interfaces` into this Python environment.
__path__ = pkgutil.extend_path(__path__, __name__)
__path__.append(os.path.join(sys.prefix, "share", "latus_ros", "generated", "latus_ros"))
