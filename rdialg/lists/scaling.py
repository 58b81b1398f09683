"""How a formula's terms scale when each tensor is multiplied by a positive number.

For a polynomial that is just its structures. Quotients and roots have negative and fractional
powers. Formulas that share no scaling cannot take part in one linear relation.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from rdialg.lists.entries import Entry
from rdialg.lists.polynomials import monomial_count, structure_of
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Power,
    Product,
    Sum,
)
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Tensor, tensor_of

MAX_SCALINGS = 300  # a formula with more is compared with all the others
_CHEAP_MONOMIALS = 20_000

Scaling = frozenset[tuple[Tensor, int | Fraction]]  # each tensor's power, unless it is 0


def scalings(entry: Entry) -> set[Scaling] | None:
    """Return the scalings that a formula's terms can have, or None if it is no sum of such."""
    if entry.is_expanded:
        structures = set(map(structure_of, entry.terms))
        return set(map(_of_tensors, structures))
    return _of_tree(entry.tree)


def is_cheap(entry: Entry) -> bool:
    """Tell whether a formula is a polynomial that is quickly multiplied out."""
    if entry.is_expanded:
        return True
    if not entry.is_polynomial:
        return False
    own = scalings(entry)
    if own is None:
        return False
    structures = ([tensor for tensor, n in scaling for _ in range(int(n))] for scaling in own)
    monomials = sum(monomial_count(entry.space, structure) for structure in structures)
    return monomials <= _CHEAP_MONOMIALS


def _of_tensors(tensors: Iterable[Tensor]) -> Scaling:
    return frozenset(Counter(tensors).items())


def _of_tree(node: Node) -> set[Scaling] | None:
    if isinstance(node, Operator):
        return {_of_tensors(point_tensors(node))}
    if isinstance(node, Derivative):
        return {_of_tensors([tensor_of(node.variable)])}
    if isinstance(node, Eigenvalue):
        return {_of_tensors([Tensor(2, node.channel)])}
    if isinstance(node, MatrixEigenvalue):  # it scales as its entries do, if they agree
        entries = [entry for entry in node.children if entry != 0]
        return _single_raised(_united(map(_of_tree, entries)), 1)
    if isinstance(node, Sum):
        return _united(map(_of_tree, node.children))
    if isinstance(node, Product):
        return _multiplied(map(_of_tree, node.children))
    if isinstance(node, Absolute):
        return _single_raised(_of_tree(node.base), 1)
    if isinstance(node, Power):
        base = _of_tree(node.base)
        is_repeated_product = isinstance(node.exponent, int) and node.exponent >= 0
        if is_repeated_product and (base is None or len(base) != 1):
            return _multiplied(base for _ in range(int(node.exponent)))
        return _single_raised(base, node.exponent)
    return {frozenset()}  # a constant


def _single_raised(base: set[Scaling] | None, exponent: int | Fraction) -> set[Scaling] | None:
    """Return the scaling of any power of a base that has just one."""
    if base is None or len(base) != 1:
        return None
    if exponent == 0:
        return {frozenset()}
    (scaling,) = base
    return {frozenset((tensor, power * exponent) for tensor, power in scaling)}


def _united(summands: Iterable[set[Scaling] | None]) -> set[Scaling] | None:
    found: set[Scaling] = set()
    for summand in summands:
        if summand is None:
            return None
        found |= summand
    return found


def _multiplied(factors: Iterable[set[Scaling] | None]) -> set[Scaling] | None:
    found: set[Scaling] = {frozenset()}
    for factor in factors:
        if factor is None or max(len(found), len(factor)) > MAX_SCALINGS:
            return None
        found = {_added(first, second) for first in found for second in factor}
    return found


def _added(first: Scaling, second: Scaling) -> Scaling:
    total = dict(first)
    for tensor, power in second:
        total[tensor] = total.get(tensor, 0) + power
    return frozenset((tensor, power) for tensor, power in total.items() if power)
