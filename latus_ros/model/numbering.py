"""How aircraft are numbered and named."""

HIGH = 0
"""The H-UAV's number. L-UAVs count from 1."""


def uav_name(uav: int) -> str:
    """The aircraft's name in topics and messages, such as "uav0"."""
    return f"uav{uav}"
