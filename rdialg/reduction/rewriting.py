"""An invariant with divisors, parameters or roots, taken apart into invariant polynomials.

Whatever writes a polynomial, in the generators or in a user's list, then serves for all of it.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from rdialg.algebra.coordinates import is_odd_monomial
from rdialg.checks.invariance import is_polynomial_tree, tree_change
from rdialg.errors import InputError
from rdialg.notation.normal_form import ByParameters, multiplied_out, rational_form
from rdialg.notation.printing import derivative_tree
from rdialg.notation.radicals import plane_eigenvalue
from rdialg.notation.tree import (
    Absolute,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    factors_of,
    has_roots,
    multiplied,
    raised,
    summed,
    tensors_in,
    with_children,
)
from rdialg.space import Space

Writer = Callable[[Node, str], Node]  # takes an invariant polynomial, and words for which it is

_ONE: ByParameters = {(): {(): Fraction(1)}}  # no parameter, times no derivative


class _ChangingPartError(Exception):
    """The whole is invariant, but a part that would have to be written alone is not."""


def rewritten(space: Space, root: Node, write: Writer) -> Node:
    """Return an invariant with each of its polynomials written anew."""
    if is_polynomial_tree(root):
        return write(root, "it")
    form = rational_form(space, root)
    if form is not None:
        return _quotient(space, *form, write)
    with suppress(_ChangingPartError):
        return _around_roots(space, root, write)
    with suppress(_ChangingPartError):  # what changes may cancel once it is multiplied out
        return _around_roots(space, multiplied_out(space, root), write)
    raise InputError(
        "it is invariant, but its roots are not: write it so that what stands under each root, "
        "and what stands beside it, is invariant alone"
    )


def _quotient(space: Space, top: ByParameters, bottom: ByParameters, write: Writer) -> Node:
    """Return a quotient in lowest terms, with each parameter's factor written anew."""
    some_divisor = next(iter(bottom.values()))
    odd_factors = []
    if space.has_reflections and is_odd_monomial(next(iter(some_divisor))):
        # A reflection negates both halves. Each is made even by the same odd factor.
        odd_factors.append(derivative_tree(some_divisor))

    def half(polynomials: ByParameters, part: str) -> Node:
        summands = []
        for names, terms in sorted(polynomials.items()):
            powers = Counter(map(Parameter, names)).items()
            parameters = [Power(name, n) if n > 1 else name for name, n in powers]
            which = f"the factor of {'*'.join(names)} in {part}" if names else part
            written = write(Product((derivative_tree(terms), *odd_factors)), which)
            summands.append(_product([*parameters, written]))
        return summed(summands)

    if bottom == _ONE:
        return half(top, "it")
    numerator = half(top, "its numerator")
    denominator = half(bottom, "its denominator")
    # A single product is divided by factor by factor, so that its coefficient joins the other.
    return _product([numerator, *map(_inverse, factors_of(denominator))])


def _inverse(node: Node) -> Node:
    if isinstance(node, Fraction):
        return 1 / node
    if isinstance(node, Power):
        return Power(node.base, -node.exponent)
    return Power(node, -1)


def _around_roots(space: Space, node: Node, write: Writer) -> Node:
    """Write anew what stands under and beside each root. Each piece must be invariant alone."""
    if not tensors_in(node):
        return node
    if not has_roots(node):
        if tree_change(space, node):
            raise _ChangingPartError
        return rewritten(space, node, lambda part, _: write(part, "a polynomial in it"))
    if isinstance(node, Sum | Product):
        plain = [child for child in node.children if not has_roots(child)]
        parts = [child for child in node.children if has_roots(child)]
        if plain:  # they are kept together, since only their whole need be invariant
            parts.insert(0, with_children(node, plain))
        written = [_around_roots(space, part, write) for part in parts]
        return summed(written) if isinstance(node, Sum) else _product(written)
    if isinstance(node, Eigenvalue | MatrixEigenvalue):
        if not space.has_eigenvalue_formula:
            raise InputError(
                "an eigenvalue in three dimensions has no formula in real roots: reduce the "
                "characteristic polynomial's coefficients instead, such as the eigenvalues' product"
            )
        return _around_roots(space, plane_eigenvalue(node), write)
    assert isinstance(node, Power | Absolute)
    if isinstance(node, Absolute) and tree_change(space, node.base):  # a reflection negates it
        return raised(_around_roots(space, Power(node.base, 2), write), Fraction(1, 2))
    return replace(node, base=_product([_around_roots(space, node.base, write)]))


def _product(factors: list[Node]) -> Node:
    """Return a product without brackets round its products, or round its sums of one term."""
    flat = []
    while factors:
        node, *factors = factors
        if isinstance(node, Product) or (isinstance(node, Sum) and len(node.children) == 1):
            factors = [*node.children, *factors]
        else:
            flat.append(node)
    return multiplied(flat)
