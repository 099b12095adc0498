"""Builds the message that states a run's versions and scenario."""

from latus_ros.base.resources import package_version
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import dump_scenario


def run_info(scenario: Scenario, source: str, now: float) -> m.RunInfo:
    """`source` is "swarm" or "simulate"."""
    return m.RunInfo(now, m.BAG_FORMAT_VERSION, package_version(), source, dump_scenario(scenario))
