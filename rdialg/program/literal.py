"""Programs for exported code, which is read, and is given data of which nothing is known.

A formula with quotients or roots is followed as it is written, since a sum of squares under a root
must not turn negative by rounding. Whole coefficients stay whole, so that a polynomial is exact on
small integers. Of a traceless tensor a program reads just the free components.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from rdialg.algebra.coordinates import Terms, expected_terms
from rdialg.algebra.traceless import in_free_components
from rdialg.errors import InputError
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.monomials import monomial_terms
from rdialg.notation.tree import Node, within_depth
from rdialg.operators.graph import Operator
from rdialg.program.assembly import Assembler, Coefficient, Term
from rdialg.program.building import Builder
from rdialg.program.eigenvalues import Matrix, eigenvalues_at_any_scale
from rdialg.program.horner import Exact, Horner
from rdialg.program.steps import ONE, Program, Value
from rdialg.space import Space, Variable, tensor_of
from rdialg.system.progress import progress

_LONGEST_EXPANSION = 300  # terms of an operator


@within_depth()
def literal_program(
    space: Space, formulas: Sequence[Node | Terms], variables: Sequence[Variable] = ()
) -> Program:
    """Return the program whose outputs are these trees and polynomials, and then some variables."""
    builder = _LiteralBuilder(space)
    for formula in progress(formulas, "expanding"):
        if isinstance(formula, dict):
            builder.output(builder.polynomial(formula))
        else:
            builder.output(builder.terms(formula))
    for variable in variables:
        builder.code.output([(1, builder.variable(variable), ONE)])
    return builder.code.finish()


def is_long(space: Space, operator: Operator) -> bool:
    """Tell whether an operator is too long to be multiplied out."""
    if space.is_default:  # its expansions are short enough, and far easier to read
        return False
    return expected_terms(space, operator) > _LONGEST_EXPANSION


class _LiteralBuilder(Builder):
    def __init__(self, space: Space) -> None:
        super().__init__(space, Assembler())
        self._horner = Horner(self.code, self.variable, _by_common_divisor, shares_pairs=True)

    def polynomial(self, polynomial: Terms) -> list[Term]:
        """Return the terms of a polynomial."""
        if not polynomial:  # a term, so that zero times what has no value still has none
            return [(0, ONE, ONE)]
        by_rising_order: dict[tuple[Variable, ...], Exact] = {}
        for monomial, coefficient in polynomial.items():
            _check_fits(coefficient)
            factors = tuple(sorted(monomial, key=tensor_of))
            is_whole = coefficient.denominator == 1
            by_rising_order[factors] = coefficient.numerator if is_whole else coefficient
        return self._horner.terms(by_rising_order)

    def traceless_component(self, variable: Variable) -> dict[Variable, int]:
        return in_free_components(variable)

    def multiplied_out(self, node: Node) -> list[Term] | None:
        if isinstance(node, Operator):
            # Where there are matrices to multiply, contractions share the products.
            is_short = not self.space.is_general and not is_long(self.space, node)
        else:
            is_short = monomial_terms(node) is not None
        return self.polynomial(polynomial_terms(self.space, node)) if is_short else None

    def added(self, terms: list[Term]) -> list[Term]:
        return terms

    def product(self, node: Node) -> list[Term]:
        terms = super().product(node)
        for coefficient, _, _ in terms:
            _check_fits(coefficient)
        return terms

    def common_factor(self, coefficients: Sequence[int]) -> int:
        return _signed_divisor(coefficients)

    def even_root(self, value: Value, exponent: Fraction) -> Value:
        return self.code.root([(1, value, ONE)], exponent)

    def eigenvalues(self, matrix: Matrix) -> list[Value]:
        return eigenvalues_at_any_scale(self.code, matrix)


def _signed_divisor(coefficients: Sequence[int]) -> int:
    """Return the greatest common divisor, with the sign of the first coefficient."""
    divisor = math.gcd(*coefficients)
    return divisor if coefficients[0] > 0 else -divisor


def _by_common_divisor(coefficients: Sequence[Exact]) -> tuple[Exact, Sequence[Exact]]:
    """Take the common divisor out of whole coefficients, and leave fractions as they are."""
    if len(coefficients) == 1:
        return coefficients[0], [1]
    whole = [c for c in coefficients if isinstance(c, int)]
    if len(whole) < len(coefficients):
        return 1, coefficients
    divisor = _signed_divisor(whole)
    return divisor, [c // divisor for c in whole]


def _check_fits(coefficient: Coefficient) -> None:
    try:
        rounded = float(coefficient)
    except OverflowError:
        raise InputError("a coefficient is too large for floating point") from None
    if rounded == 0 and coefficient != 0:
        raise InputError("a coefficient is too small for floating point")
