"""Whether an identity holds, and whether a formula is invariant."""
