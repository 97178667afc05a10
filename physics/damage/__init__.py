"""Creep and oxidation laws."""
