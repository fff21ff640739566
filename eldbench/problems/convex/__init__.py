"""Convex test functions with known optima. Each module's `make` returns an Objective."""
