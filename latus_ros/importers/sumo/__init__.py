"""Runs a SUMO scenario for its vehicles' tracks, and reads its roads."""
