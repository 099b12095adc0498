"""From a scenario's kinds of work to the programs that workers load, or to a scenario that loads none."""

from latus_ros.scenario.functions import load_function, takes_span
from latus_ros.scenario.keys import Scenario, Service
from latus_ros.scenario.work_keys import UNNAMED
from latus_ros.service.work.worker_process import Code, Operation, Program


def compute_program(service: Service, aircraft: str = "") -> Program:
    """Every kind's function and set-up. A set-up that kinds share, with the same options, runs once."""
    program = Program(aircraft)
    if service.function:
        program.functions[UNNAMED, Operation.COMPUTE] = Code(service.function, "service.function")
    for name, kind in service.kinds.items():
        if kind.function:
            program.functions[name, Operation.COMPUTE] = Code(kind.function, f"service.kinds.{name}.function")
        elif service.function:
            program.functions[name, Operation.COMPUTE] = Code(service.function, "service.function")
        is_new = all((code.name, options) != (kind.setup, kind.options) for code, options in program.setups)
        if kind.setup and is_new:
            program.setups.append((Code(kind.setup, f"service.kinds.{name}.setup"), kind.options))
    return program


def division_program(service: Service, aircraft: str = "") -> Program:
    """The split and merge functions of the divisible kinds."""
    program = Program(aircraft)
    for name, kind in service.kinds.items():
        if kind.split and kind.merge:
            program.functions[name, Operation.SPLIT] = Code(kind.split, f"service.kinds.{name}.split")
            program.functions[name, Operation.MERGE] = Code(kind.merge, f"service.kinds.{name}.merge")
    return program


def check_functions(service: Service) -> None:
    """Raises InputError if a function that the workers need does not import. It runs no set-up."""
    if not service.runs_functions:
        return
    program = compute_program(service)
    for code in program.functions.values():
        takes_span(load_function(*code), *code)
    for code in (*(code for code, _ in program.setups), *division_program(service).functions.values()):
        load_function(*code)


def without_code(scenario: Scenario) -> Scenario:
    """The same scenario on the modelled CPU, for which agents import nothing. Kinds keep their rules."""
    if not scenario.service.runs_functions:
        return scenario
    changes = {f"service.kinds.{name}.function": None for name in scenario.service.kinds}
    return scenario.updated({"service.function": None, **changes})


def for_simulation(scenario: Scenario) -> Scenario:
    """The scenario as it is simulated: without sensors, and on the modelled CPU unless it has costs."""
    if scenario.energy.power_topic or scenario.energy.harvest_topic:
        scenario = scenario.updated({"energy.power_topic": None, "energy.harvest_topic": None})
    return scenario if scenario.service.costs_file else without_code(scenario)
