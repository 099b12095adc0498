"""A task's bytes between computers: connections, flow control, measured rates and keys."""
