"""Heat transfer."""
