"""Sweeps, benchmarks and the paper's figures."""
