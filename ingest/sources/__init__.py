"""Where the service fetches readings from. Sources only ever read."""
