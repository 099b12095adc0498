"""The colour of each aircraft, in the report, the figures and RViz."""

COLOURS = ("#222222", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c6d31")
"""Mostly Okabe and Ito's, which stay distinct under colour blindness. The H-UAV takes the first."""


def colour(uav: int) -> str:
    """Returns an aircraft's colour as #rrggbb. The L-UAVs' colours repeat after seven."""
    return COLOURS[1 + (uav - 1) % (len(COLOURS) - 1)] if uav else COLOURS[0]
