"""Bags, summaries, replay and reports."""
