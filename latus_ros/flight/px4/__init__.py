"""What is particular to PX4 and its releases: modes, parameters and telemetry."""
