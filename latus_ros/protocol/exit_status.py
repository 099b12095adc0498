"""What a node's process tells whoever started it."""

CANNOT_RUN = 2
"""The node could not start or go on, so the rest should not wait for it."""
FELL_SHORT = 3
"""The monitor saw the mission end with a failure."""
