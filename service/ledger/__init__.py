"""The ledger: a pure function of the plant file, the readings and the inspections, worked out chunk by chunk."""
