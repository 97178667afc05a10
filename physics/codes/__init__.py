"""Design code rules."""
