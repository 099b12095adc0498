"""Compares the policies of a sweep: means with intervals, as tables and figures for a paper."""
