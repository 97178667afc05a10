"""Superheater, reheater, waterwall and economizer tubes."""
