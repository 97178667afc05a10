"""What several kinds of component have in common."""
