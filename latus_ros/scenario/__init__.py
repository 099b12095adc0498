"""What users write: keys, YAML, the fleet and slot JSON."""
