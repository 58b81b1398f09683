"""Invariants and covariants of arrays of tensors. Needs the ``imaging`` extra.

`naming` finds the space and the tensor of each array, and `layouts` says where an array keeps each
entry. `unpacking` makes of that a program, which also measures how far a tensor is from its kind.
These three see only names, shapes and precisions, whatever library holds the numbers. `evaluating`
runs the programs on NumPy's arrays, `lazy` on Dask's, and `differentiable` on PyTorch's.
"""
