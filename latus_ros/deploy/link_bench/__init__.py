"""`latus bench --links`: flies with each computer in a network namespace, and measures from the cars."""
