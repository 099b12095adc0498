"""The live page's process, beside a deployment or on its own."""

import os
from dataclasses import replace

from latus_ros.deploy.deployment import Deployment
from latus_ros.deploy.graph import Process, in_enclave, module_command
from latus_ros.display.live.address import Address
from latus_ros.display.live.files import page_files


def check_page(address: str | None) -> None:
    """Raises InputError if the page could not be served.

    `address` is [HOST:]PORT, empty for the default, or None for no page.
    """
    if address is not None:
        Address.parse(address).listen().close()
        page_files()


def page_command(address: str, options: list[str]) -> list[str]:
    return [*module_command("latus_ros.nodes.watch"), f"--address={address}", *options]


def with_page(deployment: Deployment, address: str | None) -> Deployment:
    """The deployment with the page's process added, unless `address` is None."""
    if address is None:
        return deployment
    options = [*deployment.reach, f"--scenario={deployment.scenario_file}", f"--parent={os.getpid()}"]
    page = Process(("watch",), in_enclave(page_command(address, options), deployment.namespace, ("watch",)))
    return replace(deployment, processes=[page, *deployment.processes])
