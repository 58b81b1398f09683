"""An invariant with divisors, parameters or roots, taken apart into invariant polynomials.

Whatever writes a polynomial, in the generators or in a user's list, then serves for all of it.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from rdialg.checks.invariance import is_polynomial_tree, tree_change
from rdialg.errors import InputError
from rdialg.notation.normal_form import ByParameters, multiplied_out, rational_form
from rdialg.notation.printing import derivative_tree
from rdialg.notation.radicals import plane_eigenvalue
from rdialg.notation.tree import (
    Absolute,
    Eigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    has_roots,
    raised,
    summed,
    tensors_in,
)
from rdialg.space import Space

Writer = Callable[[Node, str], Node]  # takes an invariant polynomial, and words for which it is


class _ChangingPartError(Exception):
    """The whole is invariant, but a part that would have to be written alone is not."""


def rewritten(space: Space, root: Node, write: Writer) -> Node:
    """Return an invariant with each of its polynomials written anew."""
    if is_polynomial_tree(root):
        return write(root, "it")
    if (form := rational_form(space, root)) is not None:
        return _quotient(space, *form, write)
    for attempt in (lambda: root, lambda: multiplied_out(space, root)):
        try:
            return _around_roots(space, attempt(), write)
        except _ChangingPartError:
            continue
    raise InputError(
        "it is invariant, but its roots are not: write it so that what stands under each root, "
        "and what stands beside it, is invariant alone"
    )


def _quotient(space: Space, top: ByParameters, bottom: ByParameters, write: Writer) -> Node:
    monomial = next(key for terms in bottom.values() for key in terms)
    # A reflection may negate both. Then each is made even by one odd factor.
    is_odd = space.group == "O" and sum(variable[-1] for variable in monomial) % 2
    odd = (derivative_tree(next(iter(bottom.values()))),) * is_odd

    def half(polynomials: ByParameters, part: str) -> Node:
        summands: list[Node] = []
        for names, terms in sorted(polynomials.items()):
            powers = Counter(map(Parameter, names)).items()
            factors = [Power(name, n) if n > 1 else name for name, n in powers]
            which = f"the factor of {'*'.join(names)} in {part}" if names else part
            summands.append(
                _product([*factors, write(Product((derivative_tree(terms), *odd)), which)])
            )
        return summed(summands)

    if bottom == {(): {(): 1}}:
        return half(top, "it")
    above, below = half(top, "its numerator"), half(bottom, "its denominator")
    # A single product is divided by factor by factor, so that its coefficient joins the other.
    divisors = below.children if isinstance(below, Product) else (below,)
    return _product([above, *map(_inverse, divisors)])


def _inverse(node: Node) -> Node:
    if isinstance(node, Fraction):
        return 1 / node
    return Power(node.base, -node.exponent) if isinstance(node, Power) else Power(node, -1)


def _around_roots(space: Space, node: Node, write: Writer) -> Node:
    if not tensors_in(node):
        return node
    if not has_roots(node):
        if tree_change(space, node):
            raise _ChangingPartError
        return rewritten(space, node, lambda part, _: write(part, "a polynomial in it"))
    if isinstance(node, Sum | Product):
        plain = [child for child in node.children if not has_roots(child)]
        parts = [type(node)(tuple(plain))] * bool(plain) + [*filter(has_roots, node.children)]
        written = [_around_roots(space, part, write) for part in parts]
        return summed(written) if isinstance(node, Sum) else _product(written)
    if isinstance(node, Eigenvalue):
        if space.dimension == 3:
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
    flat = []
    while factors:
        node, *factors = factors
        if isinstance(node, Product) or (isinstance(node, Sum) and len(node.children) == 1):
            factors = [*node.children, *factors]
        else:
            flat.append(node)
    return Product(tuple(flat)) if len(flat) > 1 else flat[0]
