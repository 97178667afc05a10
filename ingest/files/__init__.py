"""Readers for historian exports and data frames."""
