"""A task's life: admission, routing, processors, energy and its one result."""
