"""Slots, plans, scenarios and messages, and the paper's equations."""
