"""Checks that real vehicles could have moved as the rows say, and removes the rows that cannot be right."""
