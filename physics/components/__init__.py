"""The kinds of component, and what all kinds share."""
