"""What a node's process tells whoever started it."""

FELL_SHORT, CANNOT_RUN = 3, 2
"""A host's exit statuses. The second means that the rest should not wait for it."""
