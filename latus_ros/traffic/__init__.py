"""Vehicles and the tasks they publish."""
