"""The phases, the operator, and the planner's and the links' logic."""
