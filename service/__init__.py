"""The plant file, the ledger and the assessment."""
