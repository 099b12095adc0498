"""The default solver and policy: routes, frequencies and movement chosen together."""
