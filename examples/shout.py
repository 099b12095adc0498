"""A function for the agents to run: latus swarm --set service.function=shout:upper_case"""


def upper_case(payload: bytes, start: float, stop: float) -> bytes:
    """An L-UAV gets the part from 0 to alpha, and the H-UAV the rest."""
    return payload[round(start * len(payload)) : round(stop * len(payload))].upper()
