"""Sums that a pressure does not change, such as J2, in the differences of a matrix's diagonal.

Matrix notation multiplies dev(σ) out into traces, and those cancel where the pressure is far
greater than the deviator. But such a sum is the same at σ − σ_zz I, whose entries hold no pressure.
Nearly equal numbers are subtracted exactly, so no digit is lost, and a pure pressure gives 0.
"""

from collections import defaultdict
from fractions import Fraction

from rdialg.algebra.coordinates import Terms
from rdialg.kinds import is_marked
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    Product,
    Sum,
    first_division,
    fold,
    is_plain,
    tensors_in,
)
from rdialg.operators.graph import Operator
from rdialg.space import Space, Tensor, Variable

Difference = tuple[Variable, ...]  # a variable, and the one that is subtracted from it, if any

# A sum is multiplied out to be tested, so it must be short.
_HIGHEST_DEGREE = 4
_MOST_VARIABLES = 24


def in_differences(space: Space, node: Node) -> dict[tuple[Difference, ...], Fraction] | None:
    """Return a sum's polynomial in differences, if it ignores the pressure of a listed matrix."""
    if not space.tensors or not isinstance(node, Sum):
        return None
    tensors = tensors_in(node)
    diagonals = [_diagonal(space, tensor) for tensor in tensors if _has_pressure(space, tensor)]
    if not diagonals or not _is_short(space, node):
        return None
    polynomial = polynomial_terms(space, node)
    subtracted: dict[Variable, Variable] = {}
    for diagonal in diagonals:
        if _ignores_pressure(polynomial, diagonal):
            subtracted |= dict.fromkeys(diagonal, diagonal[-1])
    if not subtracted:
        return None

    def difference(variable: Variable) -> Difference:
        return (variable, subtracted[variable]) if variable in subtracted else (variable,)

    zeros = set(subtracted.values())
    return {
        tuple(map(difference, monomial)): Fraction(coefficient)
        for monomial, coefficient in polynomial.items()
        if zeros.isdisjoint(monomial)
    }


def _has_pressure(space: Space, tensor: Tensor) -> bool:
    is_given_matrix = tensor.order == 2 and not is_marked(tensor.channel)
    return is_given_matrix and space.kind_of(tensor).symmetry == "S"


def _diagonal(space: Space, matrix: Tensor) -> list[Variable]:
    return [variable for variable in space.components(matrix) if 2 in variable[1:]]


def _is_short(space: Space, node: Node) -> bool:
    if not is_plain(node) or first_division(node) is not None:
        return False
    variables = space.variables(tensors_in(node))
    return len(variables) <= _MOST_VARIABLES and fold(node, _degree) <= _HIGHEST_DEGREE


def _degree(node: Node, below: list[int]) -> int:
    match node:
        case Sum():
            return max(below, default=0)
        case Product():
            return sum(below)
        case Power():
            return int(node.exponent) * below[0]
        case Operator():
            return node.degree
        case Derivative():
            return 1
    return 0


def _ignores_pressure(polynomial: Terms, diagonal: list[Variable]) -> bool:
    """Tell whether a polynomial holds a diagonal, and its derivative along the identity is 0."""
    derivative: dict[tuple[Variable, ...], Fraction] = defaultdict(Fraction)
    for monomial, coefficient in polynomial.items():
        for place, variable in enumerate(monomial):
            if variable in diagonal:
                others = monomial[:place] + monomial[place + 1 :]
                derivative[tuple(sorted(others))] += coefficient
    return bool(derivative) and not any(derivative.values())
