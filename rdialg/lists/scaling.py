"""How a formula's terms scale when each tensor is multiplied by a positive number.

For a polynomial that is just its structures. Quotients and roots have negative and fractional
powers. Formulas that share no scaling cannot take part in one linear relation.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from math import comb, prod

from rdialg.lists.entries import Entry
from rdialg.lists.pool import structure_of
from rdialg.notation.tree import Absolute, Derivative, Eigenvalue, Node, Power, Product, Sum
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Tensor, tensor_of

MAX_SCALINGS = 300
_CHEAP_MONOMIALS = 20_000

Scaling = frozenset[tuple[Tensor, int | Fraction]]  # each tensor's power, unless it is 0


def scalings(entry: Entry) -> set[Scaling] | None:
    """Return the scalings that a formula's terms can have, or None if it is no sum of such."""
    if entry.is_expanded:
        return set(map(_of_tensors, set(map(structure_of, entry.terms))))
    return _of_tree(entry.tree)


def is_cheap(entry: Entry) -> bool:
    """Tell whether a formula is a polynomial that is quickly multiplied out."""
    if entry.is_expanded or not entry.is_polynomial or (own := scalings(entry)) is None:
        return entry.is_expanded
    sizes = ([(len(entry.space.components(t)), int(n)) for t, n in scaling] for scaling in own)
    monomials = sum(prod(comb(size + n - 1, n) for size, n in pairs) for pairs in sizes)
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
    if isinstance(node, Sum):
        parts = [*map(_of_tree, node.children)]
        return None if None in parts else set().union(*filter(None, parts))
    if isinstance(node, Product):
        return _multiplied(map(_of_tree, node.children))
    if not isinstance(node, Power | Absolute):
        return {frozenset()}
    base, exponent = _of_tree(node.base), node.exponent if isinstance(node, Power) else 1
    if base is not None and len(base) == 1:
        return {frozenset((tensor, n * exponent) for tensor, n in base.pop() if exponent)}
    natural = isinstance(node, Power) and isinstance(exponent, int) and exponent >= 0
    return _multiplied(base for _ in range(int(exponent))) if natural else None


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
    return frozenset(item for item in total.items() if item[1])
