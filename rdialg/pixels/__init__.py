"""From whatever holds pixels to checked arrays of floats."""
