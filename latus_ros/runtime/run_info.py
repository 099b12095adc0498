"""The message by which a run explains itself."""

from latus_ros.model import messages as m
from latus_ros.model.resources import package_version
from latus_ros.model.scenario import Scenario
from latus_ros.model.scenario_yaml import dump_scenario


def run_info(scenario: Scenario, source: str, now: float) -> m.RunInfo:
    return m.RunInfo(now, m.BAG_FORMAT_VERSION, package_version(), source, dump_scenario(scenario))
