"""From the trees of formulas to the program that evaluates them.

A part of a tree is either multiplied out, and then evaluated by Horner's scheme, or followed as it
is written. An operator's expansion can have millions of terms, so one that is not multiplied out
is contracted, a point at a time.

The methods that return terms leave the last sum open, so that the caller can make it an output or
a part of a longer sum. The steps before it are then assembled already.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from math import prod
from typing import Any

from rdialg.algebra.contraction import contraction_plan, point_sequence
from rdialg.algebra.parts import in_entries
from rdialg.algebra.traceless import in_free_components
from rdialg.errors import InputError
from rdialg.kinds import is_marked
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    is_plain,
    matrix_of,
    tensors_in,
)
from rdialg.operators.census import multisets
from rdialg.operators.graph import Operator
from rdialg.program.assembly import ZERO, Assembler, Coefficient, Term, collected
from rdialg.program.covariants import EntryWriter
from rdialg.program.deviators import Difference, in_differences
from rdialg.program.eigenvalues import Matrix
from rdialg.program.horner import Exact, Horner
from rdialg.program.inputs import input_of
from rdialg.program.steps import ONE, Operation, Value
from rdialg.space import Space, Variable, tensor_of


class Builder(ABC):
    """Assembles the formulas of one space. A subclass makes the choices that affect rounding."""

    def __init__(self, space: Space, code: Assembler) -> None:
        self.space = space
        self.code = code
        self.variable = cache(self._variable)
        self._values: dict[Node, Value] = {}
        self._in_differences = Horner(code, self._difference, _as_they_are, shares_pairs=False)
        # Makes a formula's terms the next output or, if its value is a tensor, the next ones.
        self.output = EntryWriter(space, code).output if space.marked else code.output

    @abstractmethod
    def traceless_component(self, variable: Variable) -> Mapping[Variable, Coefficient]:
        """Return a traceless tensor's component as a combination of those that are read."""

    @abstractmethod
    def multiplied_out(self, node: Node) -> list[Term] | None:
        """Return the terms of a part of a tree if it is to be multiplied out, and else None."""

    @abstractmethod
    def added(self, terms: list[Term]) -> list[Term]:
        """Return the terms that are kept of a sum as it is written."""

    @abstractmethod
    def common_factor(self, coefficients: Sequence[int]) -> int:
        """Return what to take out of a contraction's sum, so that its multiples become equal."""

    @abstractmethod
    def even_root(self, value: Value, exponent: Fraction) -> Value:
        """Return a power between 0 and 1, with an even denominator, of what may be negative."""

    @abstractmethod
    def eigenvalues(self, matrix: Matrix) -> list[Value]:
        """Return a symmetric matrix's eigenvalues, the greatest first."""

    def value(self, node: Node) -> Value:
        """Return the value of a tree."""
        value = self._values.get(node)
        if value is None:
            value = self._values[node] = self.code.sum(self.terms(node))
        return value

    def terms(self, node: Node) -> list[Term]:
        """Return the terms of a tree."""
        expansion = self.without_pressure(node) or self.multiplied_out(node)
        return self.followed(node) if expansion is None else expansion

    def without_pressure(self, node: Node) -> list[Term] | None:
        """Return the terms of a sum that depends only on a matrix's deviator, and else None."""
        polynomial = in_differences(self.space, node)
        return None if polynomial is None else self._in_differences.terms(polynomial)

    def followed(self, node: Node) -> list[Term]:
        """Return the terms of a tree whose top is not multiplied out."""
        match node:
            case Derivative():
                return [(1, self.variable(node.variable), ONE)]
            case Parameter():
                return [(1, self.code.input(node.name), ONE)]
            case Operator():
                return self._contracted(node)
            case Sum():
                terms = []
                for child in node.children:
                    terms += self.product(child)
                return self.added(terms)
            case Absolute():
                return [(1, self.code.absolute(self.value(node.base)), ONE)]
            case Eigenvalue() | MatrixEigenvalue():
                return [(1, self.eigenvalues(self._matrix(node))[node.index], ONE)]
            case _:
                return self.product(node)

    def product(self, node: Node) -> list[Term]:
        """Return a product as one term. All that divides is gathered, and inverted once."""
        number = Fraction(1)
        above: list[Value] = []
        below: list[Value] = []
        factors = [node]
        while factors:
            factor = factors.pop()
            match factor:
                case Fraction():
                    number *= factor
                case Product():
                    factors += factor.children
                case Power() if is_plain(factor) and not tensors_in(factor):
                    number *= polynomial_terms(self.space, factor).get((), 0)
                case Power():
                    base = self.value(factor.base)
                    if base == ZERO and factor.exponent < 0:
                        raise InputError("division by zero")
                    side = below if factor.exponent < 0 else above
                    side.extend(self._power_factors(base, abs(Fraction(factor.exponent))))
                case _:
                    above.append(self.value(factor))
        if below:
            above.append(self.code.inverse(reduce(self.code.product, below)))
        values = [value for value in above if value != ONE]
        last = values.pop() if values else ONE
        return [(number, reduce(self.code.product, values, ONE), last)]

    def combination(self, weights: Mapping[Variable, Coefficient]) -> Value:
        """Return a linear combination of the algebra's variables."""
        return self.code.sum([(c, self.variable(v), ONE) for v, c in weights.items() if c])

    def _difference(self, difference: Difference) -> Value:
        return self.combination(dict(zip(difference, (1, -1), strict=False)))

    def _variable(self, variable: Variable) -> Value:
        weights = self._in_inputs(variable)
        return self.code.sum([(c, self.code.input(v), ONE) for v, c in weights.items() if c])

    def _in_inputs(self, variable: Variable) -> Mapping[Variable, Coefficient]:
        """Return a variable of the algebra as a combination of the program's inputs."""
        space, channel = self.space, variable[0]
        if is_marked(channel):
            return in_free_components(variable) if space.is_traceless(channel) else {variable: 1}
        whole = space.whole_of(tensor_of(variable))
        components: Mapping[Variable, Coefficient] = {variable: 1}
        if whole.kind.symmetry == "H":
            components = self.traceless_component(variable)
        weights: dict[Variable, Coefficient] = {}
        for component, share in components.items():
            for axes, weight in in_entries(whole, component).items():
                weights[input_of(space, whole, axes)] = share * weight
        return weights

    def _power_factors(self, base: Value, exponent: Fraction) -> list[Value]:
        """Return the whole power and the root whose product is a power. So (−8)^(4/3) is 16."""
        whole, part = divmod(exponent, 1)
        factors = [self.code.power(base, whole)]
        if part:
            factors.append(self._root(base, part))
        return factors

    def _root(self, value: Value, exponent: Fraction) -> Value:
        """Return a real power between 0 and 1."""
        code = self.code
        if code.is_not_negative(value) or exponent.numerator % 2 == 0:
            return code.root([(1, code.absolute(value), ONE)], exponent)
        if exponent.denominator % 2 == 0:
            code.may_be_undefined = True
            return self.even_root(value, exponent)
        # An odd root keeps the sign, which is 2·not_negative − 1.
        not_negative = code.sum([(1, value, ONE)], Operation.NOT_NEGATIVE)
        size = code.root([(1, code.absolute(value), ONE)], exponent)
        return code.sum([(2, not_negative, size), (-1, size, ONE)])

    def _contracted(self, operator: Operator) -> list[Term]:
        """Follow an operator's plan. Sums that differ only by a factor become one step."""
        *stages, (last_sum,) = contraction_plan(operator, self.space.dimension)
        earlier = [(1, ONE)]  # each sum of the stage before, as a whole multiple of a value
        for stage in stages:
            earlier = [self._as_multiple(self._stage_terms(terms, earlier)) for terms in stage]
        return self._stage_terms(last_sum, earlier)

    def _stage_terms(
        self, planned: list[tuple[int, int, Variable]], earlier: list[tuple[int, Value]]
    ) -> list[Any]:
        """Return the terms of one sum of a plan. Their coefficients are whole."""
        terms = []
        for coefficient, index, variable in planned:
            multiple, value = earlier[index]
            terms.append((coefficient * multiple, value, self.variable(variable)))
        return collected(terms)

    def _as_multiple(self, terms: list[tuple[int, Value, Value]]) -> tuple[int, Value]:
        if not terms:
            return 0, ZERO
        factor = self.common_factor([c for c, _, _ in terms])
        return factor, self.code.sum((c / factor, a, b) for c, a, b in terms)

    def _matrix(self, node: Eigenvalue | MatrixEigenvalue) -> Matrix:
        matrix = {}
        for i, row in enumerate(matrix_of(node, self.space.dimension)):
            for j, entry in enumerate(row):
                matrix[i, j] = self.value(entry)
        return matrix


def _as_they_are(coefficients: Sequence[Exact]) -> tuple[Exact, Sequence[Exact]]:
    return 1, coefficients


def expected_products(space: Space, operator: Operator) -> int:
    """Return roughly how many terms an operator's contraction has, without planning it.

    A stage has about one for each way to share the open edge ends of each point among the axes.
    """
    links: list[tuple[Sequence[int], int]]
    links = [((i, j), phi + psi) for i, j, phi, psi in operator.edges]
    links += [(points, power) for *points, power in operator.triples]
    open_ends = [0] * operator.degree
    total = 0
    for taken in point_sequence(operator):
        for points, power in links:
            if taken in points:
                for point in set(points) - {taken}:
                    open_ends[point] += power
        links = [link for link in links if taken not in link[0]]
        total += prod(multisets(space.dimension, ends) for ends in open_ends)
        open_ends[taken] = 0
    return total
