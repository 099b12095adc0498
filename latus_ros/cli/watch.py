"""latus watch, and latus replay --watch"""

import os
from argparse import Namespace

from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.cli.output import stdout_reserved, tell
from latus_ros.deploy import deployment
from latus_ros.deploy.discovery import node_environment
from latus_ros.deploy.supervisor import Supervisor
from latus_ros.deploy.watching import check_page, page_command, with_page
from latus_ros.install.interfaces import ensure_messages
from latus_ros.protocol.namespaces import absolute_namespace


def run(arguments: Namespace) -> int:
    """Replaces this process with the live page's server."""
    reach = [f"--namespace={absolute_namespace(arguments.namespace)}"]
    if arguments.network:
        reach.append("--network")
    command = page_command(arguments.address, reach)
    check_page(arguments.address)
    with stdout_reserved():
        ensure_messages()
    # A new program, since the path to the messages' libraries is read when one starts.
    os.execvpe(command[0], command, node_environment(arguments.network))


def replay_watched(arguments: Namespace) -> int:
    """Plays a bag into live nodes, as replay.launch.py does, and serves the live page."""
    if arguments.json:
        raise InputError("--json: a watched replay is not exact, so ask for its figures without --watch")
    check_page(arguments.watch)
    recording = Recording(arguments.bag, arguments.namespace)
    recording.name_again(arguments.set, arguments.policy)
    scenario = recording.scenario.updated({"planner.policy": arguments.policy} if arguments.policy else {})
    with stdout_reserved():
        replay = deployment.replay(
            scenario, recording.path, rate=1.0, start_offset_s=0.0, recorded_namespace=recording.namespace
        )
    tell(recording.notes + recording.withheld_notes)
    return Supervisor(with_page(replay, arguments.watch)).run()
