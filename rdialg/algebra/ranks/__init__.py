"""The sets of three dimensions and of SL, found up to a degree by ranks of matrices of values.

shapes, effort                   what there is to find, and how long it will take
residues, span                   arithmetic and elimination modulo a prime
layout, network, jets            an operator's values at many jets
chains, words, codes, bases      the search for each shape's generators
members, functional, stabilisers the three sets, as operators
exact, reduction, independence   an expression on the linear set
method                           all of this, as the answers that `Method` asks for
"""
