"""Web pages. They load nothing from anywhere, and all text in them is escaped."""
