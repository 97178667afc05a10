"""Welded repair sleeves."""
