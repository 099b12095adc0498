"""Finds what each column of a table holds and in which unit, and converts the cells to numbers."""
