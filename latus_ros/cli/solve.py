"""latus solve"""

from argparse import Namespace

from latus_ros.cli.output import print_json
from latus_ros.model.propagation import channel_model
from latus_ros.planning.budget import Budget
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.registry import solver
from latus_ros.scenario.slot_json import plan_to_json, read_slots


def run(arguments: Namespace) -> int:
    """Prints a plan for each slot in the file, one a line."""
    for slot in read_slots(arguments.slot):
        channel_model(slot.system.channel)  # An unknown one is bad input, and no cause for a plain plan.
        print_json(plan_to_json(slot, plan_or_fall_back(solver(arguments.solver), slot, Budget())))
    return 0
