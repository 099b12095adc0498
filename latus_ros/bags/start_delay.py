"""The silence that begins a simulated bag, in which a player finds its listeners."""

from latus_ros.protocol import messages as m


def start_delay_s(run: m.RunInfo) -> float:
    """Seconds by which the bag's times run ahead of the stamps. A flight has its take-off instead."""
    return 3.0 if run.source == "simulate" and run.format_version >= 2 else 0.0
