"""latus sros2"""

from argparse import Namespace

from latus_ros.base.files import write_whole
from latus_ros.deploy.sros2 import policy_of_running_swarm
from latus_ros.protocol.namespaces import absolute_namespace


def run(arguments: Namespace) -> int:
    policy = policy_of_running_swarm(absolute_namespace(arguments.namespace), arguments.network)
    write_whole(arguments.out, policy)
    print(arguments.out)
    return 0
