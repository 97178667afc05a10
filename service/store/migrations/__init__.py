"""One revision for each format of the store, numbered as the formats are."""
