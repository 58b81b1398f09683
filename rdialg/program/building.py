"""From the trees of formulas to the program that evaluates them.

In the plane a polynomial is multiplied out: that is short there, and what cancels does so exactly.
In three dimensions an expansion can have millions of terms, so an operator is contracted a point at
a time instead. Everything else follows the tree.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import product

from rdialg.algebra.contraction import contraction_plan
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_IMAGE_DEGREE, MAX_IMAGE_ORDER
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    Node,
    Power,
    Product,
    Sum,
    first_division,
    is_plain,
    tensors_in,
    walk,
)
from rdialg.operators.graph import Operator
from rdialg.program.assembly import ONE, ZERO, Assembler, Program, Term, Value
from rdialg.program.eigenvalues import eigenvalues
from rdialg.program.polynomials import Polynomials
from rdialg.space import Space
from rdialg.system.progress import progress

# In three dimensions, a quotient of larger operators is not tried for leaving no remainder.
_DIVIDED_DEGREE = 4


@lru_cache(maxsize=16)
def build_program(space: Space, trees: tuple[Node, ...]) -> Program:
    """Return the program whose outputs are these formulas, which have no parameters left."""
    formulas = _Formulas(space)
    for number, tree in enumerate(progress(trees, "expanding"), 1):
        try:
            formulas.code.output(formulas.terms(tree, whole=True))
        except InputError as error:
            raise type(error)(f"expression {number}: " * (len(trees) > 1) + str(error)) from None
    program = formulas.code.finish()
    check_limit("order", max(output.order for output in program.outputs), MAX_IMAGE_ORDER)
    check_limit(
        "degree", max(round(output.peak_degree) for output in program.outputs), MAX_IMAGE_DEGREE
    )
    # A polynomial that is multiplied out shows its numbers as its coefficients.
    nested = (t for t in trees if space.dimension == 3 or first_division(t) or not is_plain(t))
    return program._replace(gain=max((_digits(tree)[1] for tree in nested), default=0.0))


def check_limit(what: str, value: int, limit: int) -> None:
    """Refuse a number past its limit on images."""
    if value > limit:
        raise TooLargeError(f"the {what} is {value:,}, and the limit on images is {limit:,}")


class _Formulas:
    """Assembles the trees of one space."""

    def __init__(self, space: Space) -> None:
        self.code, self._space = Assembler(), space
        self._polynomials = Polynomials(self.code, space)
        self._value = cache(lambda node: self.code.sum(self.terms(node)))

    def terms(self, node: Node, whole: bool = False) -> list[Term]:
        """Return the last sum of a tree, having assembled the steps before it."""
        if isinstance(node, Operator):
            check_limit("order", node.order, MAX_IMAGE_ORDER)
            check_limit("degree", node.degree, MAX_IMAGE_DEGREE)
        if whole or isinstance(node, Sum | Operator):
            expanded = self._expanded(node)
            if expanded is not None:
                return expanded
        match node:
            case Fraction():
                return [(node, ONE, ONE)] if node else []
            case Derivative():
                return [(1, self._polynomials.variable(node.variable), ONE)]
            case Operator():
                return self._contracted(node)
            case Sum():
                return _collected(t for child in node.children for t in self._product([child]))
            case Absolute():
                return [(1, self.code.absolute(self._value(node.base)), ONE)]
            case Eigenvalue():
                return [(1, self._eigenvalues(node.channel)[node.index], ONE)]
            case _:
                return self._product([node])

    def _expanded(self, node: Node) -> list[Term] | None:
        """Return the terms of a polynomial that is best multiplied out, and else None."""
        if not is_plain(node):
            return None
        polynomial = None
        if first_division(node):
            operators = (each for each in walk(node) if isinstance(each, Operator))
            if self._space.dimension == 2 or all(o.degree <= _DIVIDED_DEGREE for o in operators):
                with suppress(InputError):  # there is a remainder, or it takes too long to tell
                    polynomial = polynomial_terms(self._space, node)
        elif self._space.dimension == 2:
            polynomial = polynomial_terms(self._space, node)
        if polynomial is None:
            return None
        check_limit("degree", max(map(len, polynomial), default=0), MAX_IMAGE_DEGREE)
        check_limit(
            "order", max((sum(v[1:]) for m in polynomial for v in m), default=0), MAX_IMAGE_ORDER
        )
        return self._polynomials.terms(polynomial)

    def _product(self, factors: list[Node]) -> list[Term]:
        """Return a product as one term. All that divides is gathered, and inverted once."""
        code, number = self.code, Fraction(1)
        above: list[Value] = []
        below: list[Value] = []
        while factors:
            match factor := factors.pop():
                case Fraction():
                    number *= factor
                case Product():
                    factors += factor.children
                case Power() if is_plain(factor) and not tensors_in(factor):
                    number *= polynomial_terms(self._space, factor).get((), 0)
                case Power(base, exponent):
                    value = self._value(base)
                    if value == ZERO and exponent < 0:
                        raise InputError("division by zero")
                    whole, part = divmod(abs(Fraction(exponent)), 1)
                    # (−8)^(4/3) is 16: a power's sign is that of its whole part and its root.
                    raised = [code.power(value, whole), code.root(value, part) if part else ONE]
                    (below if exponent < 0 else above).extend(raised)
                case _:
                    above.append(self._value(factor))
        if below:
            above.append(code.inverse(reduce(code.product, below)))
        *others, last = [value for value in above if value != ONE] or [ONE]
        return [(number, reduce(code.product, others, ONE), last)] if number else []

    def _contracted(self, operator: Operator) -> list[Term]:
        """Follow an operator's plan. Sums that differ only by a factor become one step."""
        variable = self._polynomials.variable
        *stages, (last,) = contraction_plan(operator, self._space.dimension)
        earlier = [(Fraction(1), ONE)]

        def gathered(terms: Iterable[tuple[int, int, tuple[int, ...]]]) -> list[Term]:
            return _collected((c * earlier[i][0], earlier[i][1], variable(v)) for c, i, v in terms)

        def scaled(terms: list[Term]) -> tuple[Fraction, Value]:
            lead = Fraction(terms[0][0] if terms else 0)
            return lead, self.code.sum((c / lead, a, b) for c, a, b in terms)

        for stage in stages:
            earlier = [scaled(gathered(terms)) for terms in stage]
        return gathered(last)

    def _eigenvalues(self, channel: int) -> list[Value]:
        axes = range(self._space.dimension)
        hessian = {
            at: self._polynomials.variable((channel, *map(at.count, axes)))
            for at in product(axes, axes)
        }
        return eigenvalues(self.code, hessian)


def _collected(terms: Iterable[Term]) -> list[Term]:
    """Add up like terms and sort them, so that equal sums are seen to be equal."""
    total: dict[tuple[Value, Value], Fraction | float] = defaultdict(Fraction)
    for coefficient, a, b in terms:
        total[min(a, b), max(a, b)] += coefficient
    return [(c, a, b) for (a, b), c in sorted(total.items()) if c and ZERO not in (a, b)]


def _digits(node: Node) -> tuple[float, float]:
    """Return log10 of a tree's size if its leaves are 1, and the farthest that is from 0 in it."""
    if isinstance(node, Fraction) and node:
        size = math.log10(abs(node.numerator)) - math.log10(node.denominator)
        return size, abs(size)
    if not isinstance(node, Sum | Product | Power | Absolute):
        return 0.0, 0.0
    parts = [*map(_digits, node.children if isinstance(node, Sum | Product) else [node.base])]
    sizes = [size for size, _ in parts] or [0.0]
    size = max(sizes) + math.log10(len(sizes)) if isinstance(node, Sum) else sum(sizes)
    size *= float(node.exponent) if isinstance(node, Power) else 1
    return size, max([abs(size), *(farthest for _, farthest in parts)])
