"""Solvers and the policies built on them."""
