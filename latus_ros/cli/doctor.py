"""latus doctor"""

from argparse import Namespace

from latus_ros.install.doctor import PROBLEM, findings


def run(arguments: Namespace) -> int:
    problems = 0
    for verdict, subject, words in findings(vars(arguments), arguments.set):
        problems += verdict == PROBLEM
        print(f"{verdict:<8}{subject:<12}{words}", flush=True)
    return int(problems > 0)
