"""Simulated readings of a coal unit, for demonstrations and tests."""
