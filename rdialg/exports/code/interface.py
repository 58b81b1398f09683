"""What the NumPy and the C function take, and the formulas that they evaluate."""

from collections.abc import Iterable, Sequence

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.sizes import highest_order
from rdialg.errors import InputError
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant, is_polynomial, terms_of
from rdialg.kinds import Axes, Whole, is_marked
from rdialg.notation.printing import axis_letters, derivative_name, reading_order
from rdialg.notation.tree import Node, first_division, is_plain, parameters_in, tensors_in
from rdialg.operators.graph import Operator
from rdialg.program.building import expected_products
from rdialg.program.covariants import value_entries
from rdialg.program.inputs import input_of, wholes_in
from rdialg.program.literal import is_long
from rdialg.space import Space, Variable

_MAX_PRINTED_PRODUCTS = 20_000  # of the long operators, by `expected_products`
_FIELD_COMPONENTS = "uvw"


def arguments(space: Space, invariants: Sequence[Invariant]) -> dict[Variable, str]:
    """Return, with their names, every free entry up to the highest order, and any f00 in use."""
    if not invariants:
        raise InputError("there is no invariant to write code for")
    if space.has_parts:
        return _entries(space, invariants)
    if space.tensors:
        order = highest_order(space)
    else:
        order = max(space.min_order, *(invariant.order for invariant in invariants))
    tensors = set(space.tensors_within(order))
    variables: set[Variable] = set()
    for invariant in invariants:
        formula = formula_of(space, invariant)
        if isinstance(formula, dict):
            variables.update(*formula)
        else:
            tensors.update(tensors_in(formula))
    for tensor in tensors:
        variables.update(space.components(tensor))
    inputs = [variable for variable in variables if not is_marked(variable[0])]
    return {variable: derivative_name(variable) for variable in sorted(inputs, key=reading_order)}


def whole_arguments(space: Space, invariants: Sequence[Invariant]) -> list[Whole]:
    """Return all the listed tensors, or a vector field's up to the highest order in use."""
    used = wholes_in(space, map(tree_of, invariants))
    levels = [whole.kind.order - 1 for whole in used]  # one index is the component's
    return space.wholes(max([space.min_order, *levels]))


def _entries(space: Space, invariants: Sequence[Invariant]) -> dict[Variable, str]:
    entries = {}
    for whole in whole_arguments(space, invariants):
        for axes in whole.kind.stored_entries(space.dimension):
            is_fixed = whole.kind.symmetry == "H" and axes.count(space.dimension - 1) > 1
            if not is_fixed:
                entries[input_of(space, whole, axes)] = _entry_name(space, whole, axes)
    return entries


def _entry_name(space: Space, whole: Whole, axes: Axes) -> str:
    name = whole.name
    if space.field == "vector":
        name, axes = _FIELD_COMPONENTS[axes[0]], axes[1:]
    return f"{name}_{axis_letters(axes)}" if axes else name


def output_positions(space: Space, positions: Iterable[int]) -> list[int]:
    """Return where the values at some positions lie among all the outputs, entry by entry."""
    size = len(value_entries(space))
    return [position * size + entry for position in positions for entry in range(size)]


def parameter_names(invariants: Sequence[Invariant]) -> list[str]:
    """Return the parameters of the formulas, sorted. In a polynomial they have cancelled."""
    names: set[str] = set()
    for invariant in invariants:
        if not is_polynomial(invariant):
            names.update(parameters_in(tree_of(invariant)))
    return sorted(names)


def formula_of(space: Space, invariant: Invariant) -> Node | Terms:
    """Return what to evaluate. A quotient or root that comes out as a polynomial counts as one."""
    tree = tree_of(invariant)
    if invariant.operator:
        return tree
    if space.is_general and is_plain(tree) and first_division(tree) is None:
        return tree  # its operators share their products of matrices
    return terms_of(invariant) if is_polynomial(invariant) else tree


def long_operators(space: Space, invariants: Sequence[Invariant]) -> dict[int, Operator]:
    """Return, by position, the operators that are too long to be multiplied out."""
    operators = {}
    for position, invariant in enumerate(invariants):
        if invariant.operator and is_long(space, invariant.operator):
            operators[position] = invariant.operator
    return operators


def are_too_many_to_print(space: Space, operators: Iterable[Operator]) -> bool:
    """Tell whether some operators' contractions would be too many lines to load or to compile."""
    products = 0
    for operator in operators:
        products += expected_products(space, operator)
        if products > _MAX_PRINTED_PRODUCTS:
            return True
    return False
