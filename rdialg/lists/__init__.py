"""The algebra of a list of formulas, which `audit`, `independent` and `reduce` share.

A list need not generate anything, so the sets' methods cannot say how its members depend on one
another. They are multiplied out instead, and compared at a few monomials, in any space. A list
of tensors is one of polynomials that are linear in the marked tensor, over the ring's generators.

    entries, scaling                            the formulas as they were given
    polynomials, products, ring, coefficients   linear algebra on products of the polynomials
    linear, balls                               the linear rank
    functional, gradients, jacobian, equations  the functional rank, and its proof
    redundancy, bounds, lacking, generation     the list as a set of generators
    independence                                the public `independent`
"""
