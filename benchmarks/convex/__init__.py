"""Convex test problems with known optima, for the asv suite, the docs' tables and the tests."""
