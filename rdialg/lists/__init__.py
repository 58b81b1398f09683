"""The algebra of a list of formulas, which `audit`, `independent` and `reduce` share.

A list need not generate anything, so the sets' methods cannot say how its members depend on one
another. They are multiplied out instead, and compared at a few monomials, in any space.
"""
