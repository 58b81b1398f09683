"""Programs for measured data, such as images, moments and tensors, in as few terms as may be.

In the plane every polynomial is multiplied out: that is short there, and what cancels does so
exactly. Measured tensors have traces, so a program reads all components of a traceless one and
takes their traceless part. The limits on degree and order hold on images alone.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from rdialg.algebra.coordinates import Terms, expected_terms, tensors_in_terms
from rdialg.algebra.traceless import traceless_part
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_IMAGE_DEGREE, MAX_IMAGE_ORDER, MAX_PROGRAM_TERMS
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.tree import Node, Sum, first_division, is_plain, walk
from rdialg.operators.graph import Operator, degree_and_order, member_bounds
from rdialg.program.assembly import Assembler, Term, collected
from rdialg.program.building import Builder
from rdialg.program.complex_parts import Factor, in_derivatives, shorter_form
from rdialg.program.eigenvalues import Matrix, eigenvalues
from rdialg.program.horner import Exact, Horner
from rdialg.program.magnitudes import added_digits
from rdialg.program.steps import ONE, Operation, Program, Value
from rdialg.space import Space, Variable
from rdialg.system.progress import progress

# In three dimensions, a quotient of larger operators is not tried for leaving no remainder.
_DIVIDED_DEGREE = 4
# Where no limit bounds the order, an operator of the plane with more terms is contracted too.
_LONGEST_EXPANSION = 2000
# How far rounding can move a sum in float64, beside the sum of its terms' magnitudes.
_ROUNDING = 1e-13


def tuned_program(space: Space, trees: Sequence[Node], on_images: bool = True) -> Program:
    """Return the program whose outputs are these formulas, or their entries."""
    builder = _TunedBuilder(space, on_images)
    for number, tree in enumerate(progress(trees, "expanding"), 1):
        try:
            builder.add_output(tree)
        except InputError as error:
            place = f"expression {number}: " if len(trees) > 1 else ""
            raise type(error)(f"{place}{error}") from None
    return builder.code.finish()


def hidden_digits(space: Space, trees: Sequence[Node]) -> float:
    """Return by how many digits the formulas' numbers can move a value, unseen in the program.

    A polynomial that is multiplied out shows its numbers as its coefficients, and does not count.
    """
    followed = [tree for tree in trees if not _is_always_multiplied_out(space, tree)]
    return max(map(added_digits, followed), default=0.0)


def check_limit(what: str, value: int, limit: int) -> None:
    """Refuse a number past its limit on images."""
    if value > limit:
        raise TooLargeError(f"the {what} is {value:,}, and the limit on images is {limit:,}")


class _TunedBuilder(Builder):
    def __init__(self, space: Space, on_images: bool) -> None:
        super().__init__(space, Assembler(MAX_PROGRAM_TERMS))
        self._on_images = on_images
        self._horner = Horner(self.code, cache(self._factor), _by_largest, shares_pairs=False)
        self._magnitudes = {ONE: ONE}

    def add_output(self, tree: Node) -> None:
        """Make a formula the next output. As a whole, even a product is multiplied out."""
        expansion = self.without_pressure(tree) or self._expansion(tree)
        self.output(self.followed(tree) if expansion is None else expansion)

    def traceless_component(self, variable: Variable) -> dict[Variable, Fraction]:
        channel, powers = variable[0], variable[1:]
        return {(channel, *other): weight for other, weight in traceless_part(powers).items()}

    def multiplied_out(self, node: Node) -> list[Term] | None:
        return self._expansion(node) if isinstance(node, Sum | Operator) else None

    def added(self, terms: list[Term]) -> list[Term]:
        return collected(terms)

    def product(self, node: Node) -> list[Term]:
        return [(c, a, b) for c, a, b in super().product(node) if c]

    def common_factor(self, coefficients: Sequence[int]) -> int:
        return coefficients[0]

    def even_root(self, value: Value, exponent: Fraction) -> Value:
        # H² − K is zero on a ball, and rounding gives it either sign. So the root is taken of the
        # positive part. That of the value plus some slack adds nothing but its NaN.
        code = self.code
        not_negative = code.sum([(1, value, ONE)], Operation.NOT_NEGATIVE)
        slack = (_ROUNDING, self._magnitude(value), ONE)
        with_slack = code.root([(1, value, ONE), slack], exponent)
        of_positive_part = code.root([(1, value, not_negative)], exponent)
        return code.sum([(1, of_positive_part, ONE), (0, with_slack, ONE)])

    def eigenvalues(self, matrix: Matrix) -> list[Value]:
        return eigenvalues(self.code, matrix)

    def _expansion(self, node: Node) -> list[Term] | None:
        if not self._on_images and _has_long_operator(self.space, node):
            return None
        if self._on_images and isinstance(node, Operator):
            degree, order = member_bounds(node)
            check_limit("order", order, MAX_IMAGE_ORDER)
            check_limit("degree", degree, MAX_IMAGE_DEGREE)
        polynomial = _short_polynomial(self.space, node)
        if polynomial is None:
            return None
        if self._on_images:
            _check_polynomial(self.space, polynomial)
        return self._horner.terms(shorter_form(self.space, polynomial))

    def _factor(self, factor: Factor) -> Value:
        if factor.is_part:
            return self.combination(in_derivatives(factor))
        return self.variable(factor.variable)

    def _magnitude(self, value: Value) -> Value:
        """Return what a value would be if none of its terms cancelled."""
        if value not in self._magnitudes:
            step = self.code.step_of(value)
            if step is None or step.operation is not Operation.KEEP:
                self._magnitudes[value] = self.code.absolute(value)
            else:
                terms = [(abs(c), self._magnitude(a), self._magnitude(b)) for c, a, b in step.terms]
                self._magnitudes[value] = self.code.sum(terms)
        return self._magnitudes[value]


def _check_polynomial(space: Space, polynomial: Terms) -> None:
    """Refuse a polynomial past the limits on images. A marked factor does not count."""
    degree = max(map(len, polynomial), default=0)
    _, order = degree_and_order(tensors_in_terms(polynomial))
    check_limit("degree", degree - 1 if space.marked else degree, MAX_IMAGE_DEGREE)
    check_limit("order", order, MAX_IMAGE_ORDER)


def _has_long_operator(space: Space, node: Node) -> bool:
    operators = [each for each in walk(node) if isinstance(each, Operator)]
    return any(expected_terms(space, each) > _LONGEST_EXPANSION for each in operators)


def _is_always_multiplied_out(space: Space, node: Node) -> bool:
    return space.has_complex_coordinate and is_plain(node) and first_division(node) is None


def _short_polynomial(space: Space, node: Node) -> Terms | None:
    """Return the polynomial of a tree that is best multiplied out, and else None."""
    if _is_always_multiplied_out(space, node):
        return polynomial_terms(space, node)
    if not is_plain(node) or first_division(node) is None:
        return None
    # A quotient that leaves no remainder has a value where its divisor is zero too.
    if not space.has_complex_coordinate:
        operators = [each for each in walk(node) if isinstance(each, Operator)]
        if any(operator.degree > _DIVIDED_DEGREE for operator in operators):
            return None
    try:
        return polynomial_terms(space, node)
    except InputError:  # there is a remainder, or it takes too long to tell
        return None


def _by_largest(coefficients: Sequence[Exact]) -> tuple[Exact, list[Exact]]:
    """Take out the largest coefficient, so that no cofactor outgrows its factors by much."""
    largest = max(map(Fraction, coefficients), key=abs)
    return largest, [c / largest for c in coefficients]
