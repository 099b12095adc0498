"""latus swarm"""

from argparse import Namespace

from latus_ros.cli.output import stdout_reserved, tell
from latus_ros.deploy import deployment
from latus_ros.deploy.supervisor import Supervisor
from latus_ros.deploy.watching import check_page, with_page
from latus_ros.scenario.options import scenario_from_options


def run(arguments: Namespace) -> int:
    scenario = scenario_from_options(vars(arguments), arguments.set)
    check_page(arguments.watch)
    with stdout_reserved():
        flight = deployment.flight(
            scenario,
            bag=arguments.bag,
            only=arguments.only or "",
            network=arguments.network,
            interface=arguments.interface,
            as_json=arguments.json,
            namespace=arguments.namespace,
        )
    tell(flight.notes)
    return Supervisor(with_page(flight, arguments.watch)).run()
