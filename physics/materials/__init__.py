"""The material library and users' own materials."""
