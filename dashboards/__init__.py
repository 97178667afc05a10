"""Results in, something to look at out. No storage and no physics of its own."""
