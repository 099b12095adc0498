"""latus doctor"""

from argparse import Namespace
from collections.abc import Iterator

from latus_ros.install.doctor import OK, PROBLEM, Diagnosis, diagnose_python, diagnose_ros


def _diagnoses(arguments: Namespace) -> Iterator[Diagnosis]:
    python = diagnose_python()
    yield python
    yield from diagnose_ros()
    if python.verdict == OK:
        # Only now, since these need the packages that were in doubt.
        from latus_ros.deploy.fleet_doctor import diagnose_fleet
        from latus_ros.scenario.options import scenario_from_options

        yield from diagnose_fleet(scenario_from_options(vars(arguments), arguments.set))


def run(arguments: Namespace) -> int:
    verdicts = set()
    for verdict, subject, text in _diagnoses(arguments):
        verdicts.add(verdict)
        print(f"{verdict:<8}{subject:<12}{text}", flush=True)
    return 1 if PROBLEM in verdicts else 0
