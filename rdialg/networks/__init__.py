"""Invariants inside PyTorch's networks. Needs the ``torch`` extra.

`running` runs a program on tensors, and `precision` says in which type. `filters` makes the
Gaussian's weights, and `jets` applies them. `layer` and `block` are the two public modules. They
hold only plain data and tensors, so that their pickles name nothing else of this package.
"""
