"""What the NumPy and the C function take, and the formulas that they evaluate."""

from collections.abc import Sequence

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.sizes import highest_order
from rdialg.errors import InputError
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant, is_polynomial, terms_of
from rdialg.notation.printing import reading_order
from rdialg.notation.tree import Node, parameters_in, tensors_in
from rdialg.operators.graph import Operator
from rdialg.program.literal import is_contracted
from rdialg.space import Space, Variable


def arguments(space: Space, invariants: Sequence[Invariant]) -> list[Variable]:
    """Return every free component up to the highest order, and any f00 that is used."""
    if not invariants:
        raise InputError("there is no invariant to write code for")
    if space.tensors:
        order = highest_order(space)
    else:
        order = max(space.min_order, *(invariant.order for invariant in invariants))
    tensors = set(space.tensors_within(order))
    variables: set[Variable] = set()
    for invariant in invariants:
        if not is_polynomial(invariant):
            tensors.update(tensors_in(tree_of(invariant)))
        elif not invariant.operator:
            variables.update(*terms_of(invariant))
    for tensor in tensors:
        variables.update(space.components(tensor))
    return sorted(variables, key=reading_order)


def parameter_names(invariants: Sequence[Invariant]) -> list[str]:
    """Return the parameters of the formulas, sorted. In a polynomial they have cancelled."""
    names: set[str] = set()
    for invariant in invariants:
        if not is_polynomial(invariant):
            names.update(parameters_in(tree_of(invariant)))
    return sorted(names)


def formula_of(invariant: Invariant) -> Node | Terms:
    """Return what to evaluate. A quotient or root that comes out as a polynomial counts as one."""
    if invariant.operator:
        return invariant.operator
    return terms_of(invariant) if is_polynomial(invariant) else tree_of(invariant)


def long_operators(space: Space, invariants: Sequence[Invariant]) -> dict[int, Operator]:
    """Return, by position, the operators that are too long to be multiplied out."""
    operators = {}
    for position, invariant in enumerate(invariants):
        if invariant.operator and is_contracted(space, invariant.operator):
            operators[position] = invariant.operator
    return operators
