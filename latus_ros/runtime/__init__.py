"""Mission, planner and agent logic as plain objects that are handed the time."""
