"""Matrix and index notation: one small algebra of tensors whose coefficients are trees.

A value is a tensor only while its text is being read, so no other layer knows of tensors.
"""
