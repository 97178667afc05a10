"""Thick-walled cylinders: headers, drums and steam pipes."""
