"""A degree above which there is no generator, in three dimensions and under SL, by Gordan's rule.

docs/proofs/theorems-all-degrees.md has the rule and its proof, and the comments cite its theorems.

cells         the harmonics as binary forms, and the sizes of their spaces of covariants
covariants    the helper covariants, and their values at many points
spanning      a cell's basis: products first, and then new helpers
words         the products that the rule has to follow, and the cells that they reach
closing       the cells to span, degree by degree, until none is left
effort        what that takes, and when to give up
top           the degree, for `Method`
"""
