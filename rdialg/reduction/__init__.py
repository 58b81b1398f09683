"""Writing an invariant in the generators, in the functional set, or in a list of one's own."""
