"""The former names of the link node and of `open_autopilot`."""

from latus_ros.mission.link import Link as Flyer
from latus_ros.mission.link import open_autopilot as open_link

__all__ = ["Flyer", "open_link"]
