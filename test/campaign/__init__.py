"""Seeded stepped flights with random fleets and random faults, judged by the simulator's true state."""
