"""latus call"""

import os
from argparse import Namespace

from latus_ros.deploy.discovery import node_environment
from latus_ros.deploy.interfaces import require_ros


def run(arguments: Namespace) -> int:
    require_ros()
    os.environ.update(node_environment(arguments.network))
    from latus_ros.nodes.operator import call

    agreed, words = call(arguments.service)
    print(words)
    return int(not agreed)
