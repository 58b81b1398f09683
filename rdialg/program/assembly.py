"""Collecting a program's steps.

A step that is asked for twice is made once, so the formulas of a set share their partial results.
A step that no output needs is left out in the end.
"""

from collections.abc import Iterable
from fractions import Fraction

from rdialg.errors import InputError, TooLargeError
from rdialg.program.steps import ONE, Operation, Program, Step, Value
from rdialg.space import Variable

Coefficient = Fraction | float  # exact for as long as may be, and rounded in a step
Term = tuple[Coefficient, Value, Value]

ZERO: Value = 1  # only during assembly, as the terms that hold it are dropped


class Assembler:
    """Collects steps. Its methods take and give the numbers of values, which `finish` changes."""

    def __init__(self, max_terms: int | None = None) -> None:
        self._steps = {ONE: Step(((1.0, ONE, ONE),)), ZERO: Step(())}
        self._values = {step: value for value, step in self._steps.items()}
        self._inputs: dict[Variable | str, Value] = {}
        self._not_negative = {ONE, ZERO}
        self._output_count = 0
        self._term_count = 0
        self._max_terms = max_terms
        self.may_be_undefined = False

    @property
    def value_count(self) -> int:
        """The number of values so far, and so the number that the next one gets."""
        return len(self._steps) + len(self._inputs)

    def input(self, name: Variable | str) -> Value:
        """Return a variable, or the parameter of a name."""
        return self._inputs.setdefault(name, self.value_count)

    def sum(
        self, terms: Iterable[Term], operation: Operation = Operation.KEEP, exponent: float = 1.0
    ) -> Value:
        """Return a sum of terms, after an operation."""
        rounded = _rounded(terms)
        if operation is Operation.KEEP and len(rounded) == 1:
            coefficient, a, b = rounded[0]
            if coefficient == 1 and ONE in (a, b):  # a value as it is needs no step
                return b if a == ONE else a
        return self._add(Step(rounded, operation, exponent))

    def product(self, first: Value, second: Value) -> Value:
        """Return a product."""
        return self.sum([(1, min(first, second), max(first, second))])

    def power(self, base: Value, exponent: int) -> Value:
        """Return a power from 0 on, by squaring."""
        if exponent == 0:
            return ONE
        if exponent == 1:
            return base
        half = self.power(base, exponent // 2)
        square = self.product(half, half)
        return self.product(square, base) if exponent % 2 else square

    def root(self, terms: Iterable[Term], exponent: Fraction) -> Value:
        """Return a sum to a power between 0 and 1, which is NaN where the sum is negative."""
        if exponent == Fraction(1, 2):
            return self.sum(terms, Operation.SQUARE_ROOT)
        return self.sum(terms, Operation.POWER, float(exponent))

    def inverse(self, value: Value) -> Value:
        """Return 1 / value, which is NaN where the value is zero."""
        self.may_be_undefined = True
        return self.sum([(1, value, ONE)], Operation.INVERT)

    def absolute(self, value: Value) -> Value:
        """Return an absolute value."""
        if self.is_not_negative(value):
            return value
        return self.sum([(1, value, ONE)], Operation.ABSOLUTE)

    def is_not_negative(self, value: Value) -> bool:
        """Tell whether a value's steps show that it is never negative, however they round."""
        return value in self._not_negative

    def step_of(self, value: Value) -> Step | None:
        """Return the step that makes a value, or None for an input."""
        return self._steps.get(value)

    def output(self, terms: Iterable[Term]) -> None:
        """Make a sum of terms the next output."""
        self._add(Step(_rounded(terms), output=self._output_count))
        self._output_count += 1

    def finish(self) -> Program:
        """Return the program of the outputs, with the inputs and steps that they need."""
        needed = self._needed()
        inputs = [name for name, value in self._inputs.items() if value in needed]
        variables = sorted(name for name in inputs if isinstance(name, tuple))
        parameters = sorted(name for name in inputs if isinstance(name, str))
        numbers = {ONE: ONE}
        in_order: list[Variable | str] = [*variables, *parameters]
        for name in in_order:
            numbers[self._inputs[name]] = len(numbers)
        steps = []
        for value, step in self._steps.items():
            if value in needed:
                terms = tuple([(c, numbers[a], numbers[b]) for c, a, b in step.terms])
                steps.append(Step(terms, step.operation, step.exponent, step.output))
                numbers[value] = len(numbers)
        return Program(tuple(variables), tuple(parameters), tuple(steps), self.may_be_undefined)

    def _needed(self) -> set[Value]:
        """Return the outputs and all that they depend on, but the constant."""
        needed: set[Value] = set()
        for value, step in reversed(self._steps.items()):
            if step.output is not None or value in needed:
                needed.add(value)
                for _, a, b in step.terms:
                    needed.add(a)
                    needed.add(b)
        return needed - {ONE}

    def _add(self, step: Step) -> Value:
        value = self._values.setdefault(step, self.value_count)
        if value in self._steps:
            return value
        self._steps[value] = step
        self._term_count += len(step.terms)
        if self._max_terms is not None and self._term_count > self._max_terms:
            raise TooLargeError(
                f"these invariants take over {self._max_terms:,} products at each pixel or "
                "tensor, which is the limit; evaluate fewer at a time, or lower the degree or order"
            )
        if self._gives_no_negative(step):
            self._not_negative.add(value)
        return value

    def _gives_no_negative(self, step: Step) -> bool:
        if step.operation not in (Operation.KEEP, Operation.INVERT):
            return True
        sure = self._not_negative
        return all(c >= 0 and (a == b or (a in sure and b in sure)) for c, a, b in step.terms)


def collected(terms: Iterable[Term]) -> list[Term]:
    """Add up like terms and sort them, so that equal sums are seen to be equal."""
    totals: dict[tuple[Value, Value], Coefficient] = {}
    for coefficient, a, b in terms:
        factors = (a, b) if a < b else (b, a)
        totals[factors] = totals.get(factors, 0) + coefficient
    return [(c, a, b) for (a, b), c in sorted(totals.items()) if c and ZERO not in (a, b)]


def _rounded(terms: Iterable[Term]) -> tuple[tuple[float, Value, Value], ...]:
    try:
        return tuple([(float(c), a, b) for c, a, b in terms if ZERO not in (a, b)])
    except OverflowError:
        raise InputError("a coefficient is too large for a float") from None
