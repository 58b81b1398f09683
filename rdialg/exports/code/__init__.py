"""Self-contained NumPy and C functions that evaluate a list of invariants."""
