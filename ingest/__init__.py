"""Readings: from files or the simulator, through quality checks, onto the time grid."""
