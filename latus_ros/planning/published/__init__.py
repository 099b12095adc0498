"""The paper's method as published, and its four baselines."""
