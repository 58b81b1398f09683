"""Arithmetic on derivatives, assembled into the tables that one compiled kernel can run.

A program works on numbered slots. The first ones hold the derivatives; each step fills a slot, or
an output, with a sum of terms ``coefficient * slot * slot``, and may then invert it or take a root.
A step that is asked for twice is made once, so the formulas of a set share their partial results.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError, TooLargeError
from rdialg.kernel.loops import ABSOLUTE, INVERT, KEEP, NOT_NEGATIVE, POWER, SQUARE_ROOT
from rdialg.limits import MAX_PROGRAM_TERMS
from rdialg.space import Variable

Value = int  # the number of a step or derivative, before it has a slot
Term = tuple[Fraction | float, Value, Value]

ONE: Value = 0
ZERO: Value = 1

# How far rounding can move a sum in float64, beside the sum of its terms' magnitudes.
_ROUNDING = 1e-13
_EXPONENTS = {INVERT: -1.0, NOT_NEGATIVE: 0.0, SQUARE_ROOT: 0.5}


class Output(NamedTuple):
    """What is known of one formula's values."""

    degree: float  # the power of the contrast that they grow with; in a sum, the highest
    peak_degree: float  # the highest degree on the way to them
    derivatives: tuple[Variable, ...]  # those that they depend on
    order: int  # the highest of these


class Program(NamedTuple):
    """Slot 0 holds 1, and slot ``1 + i`` holds ``derivatives[i]``."""

    derivatives: tuple[Variable, ...]
    slots: int
    # Per step: where its terms end; its slot, or ~index of its output; its operation.
    steps: NDArray[np.int32]
    factors: NDArray[np.int32]  # per term: two slots
    exponents: NDArray[np.float64]  # per step: the power that its operation takes
    coefficients: NDArray[np.float64]  # per term
    outputs: tuple[Output, ...]
    may_be_undefined: bool  # it divides, or takes an even root of what may be negative
    gain: float = 0.0  # by how many digits the formulas' numbers, multiplied up, can move a value

    def tables(self, dtype: np.dtype[Any]) -> tuple[NDArray[Any], ...]:
        """Return what the kernel takes, to work in this type."""
        return self.steps, self.factors, self.exponents, self.coefficients.astype(dtype)


class _Step(NamedTuple):
    terms: tuple[tuple[float, Value, Value], ...]
    operation: int = KEEP
    exponent: float = 1.0  # of the sum, or of its size
    derivative: Variable | None = None  # in place of terms
    output: int | None = None


class Assembler:
    """Collects steps. Its methods take and give the numbers of values."""

    def __init__(self) -> None:
        self._steps = [_Step(((1.0, ONE, ONE),)), _Step(())]
        self._numbers = {step: number for number, step in enumerate(self._steps)}
        self._not_negative = {ONE, ZERO}
        self._magnitudes = {ONE: ONE}
        self._outputs = self._size = 0
        self._may_be_undefined = False

    def derivative(self, variable: Variable) -> Value:
        """Return a derivative of the smoothed image."""
        return self._add(_Step((), derivative=variable))

    def sum(self, terms: Iterable[Term], operation: int = KEEP) -> Value:
        """Return a sum of terms, after one of the operations of `rdialg.kernel.loops`."""
        step = _Step(_as_floats(terms), operation, _EXPONENTS.get(operation, 1.0))
        if operation == KEEP and len(step.terms) == 1:
            coefficient, a, b = step.terms[0]
            if coefficient == 1 and ONE in (a, b):
                return b if a == ONE else a
        return self._add(step)

    def product(self, first: Value, second: Value) -> Value:
        """Return a product."""
        return self.sum([(1, min(first, second), max(first, second))])

    def power(self, base: Value, exponent: int) -> Value:
        """Return a power from 0 on, by squaring."""
        if exponent < 2:
            return base if exponent else ONE
        half = self.power(base, exponent // 2)
        return self.product(self.product(half, half), base if exponent % 2 else ONE)

    def inverse(self, value: Value) -> Value:
        """Return 1 / value, which is NaN where the value is zero."""
        self._may_be_undefined = True
        return self.sum([(1, value, ONE)], INVERT)

    def absolute(self, value: Value) -> Value:
        """Return a magnitude."""
        return value if value in self._not_negative else self.sum([(1, value, ONE)], ABSOLUTE)

    def root(self, value: Value, exponent: Fraction) -> Value:
        """Return a real power between 0 and 1. An even root of a negative value is NaN."""

        def raised(*terms: Term) -> Value:
            operation = SQUARE_ROOT if exponent == Fraction(1, 2) else POWER
            return self._add(_Step(_as_floats(terms), operation, float(exponent)))

        if value in self._not_negative or exponent.numerator % 2 == 0:
            return raised((1, self.absolute(value), ONE))
        above = self.sum([(1, value, ONE)], NOT_NEGATIVE)
        if exponent.denominator % 2:
            size = raised((1, self.absolute(value), ONE))
            return self.sum([(2, above, size), (-1, size, ONE)])
        # H² − K is zero on a ball, and rounding gives it either sign. So the root is taken of the
        # positive part. That of the value plus some slack adds nothing but its NaN.
        self._may_be_undefined = True
        slack = raised((1, value, ONE), (_ROUNDING, self._magnitude(value), ONE))
        return self.sum([(1, raised((1, value, above)), ONE), (0, slack, ONE)])

    def output(self, terms: Iterable[Term]) -> None:
        """Make a sum of terms the next output."""
        self._add(_Step(_as_floats(terms), output=self._outputs))
        self._outputs += 1

    def finish(self) -> Program:
        """Return the tables of the steps that the outputs need."""
        last_reader: dict[Value, Value] = {}
        needed = []
        for number, step in reversed(list(enumerate(self._steps))[1:]):
            if step.output is not None or number in last_reader:
                needed.append((number, step))
                for _, a, b in step.terms:
                    last_reader.setdefault(a, number)
                    last_reader.setdefault(b, number)
        needed.reverse()
        inputs = sorted((step.derivative, number) for number, step in needed if step.derivative)
        slots = {ONE: 0} | {number: slot for slot, (_, number) in enumerate(inputs, 1)}
        count, free = len(slots), list[int]()
        steps, terms = [], list[tuple[float, Value, Value]]()
        for number, step in needed:
            if step.derivative:
                continue
            terms += step.terms
            # A result takes the slot of one that is no longer read, so that more fit in the cache.
            read = sorted({value for _, *pair in step.terms for value in pair} - {ONE})
            free += [slots[value] for value in read if last_reader[value] == number]
            if step.output is None:
                slots[number] = free.pop() if free else count
                count = max(count, slots[number] + 1)
            target = slots[number] if step.output is None else ~step.output
            steps.append((len(terms), target, step.operation))
        return Program(
            tuple(derivative for derivative, _ in inputs),
            count,
            np.array(steps, np.int32).reshape(-1, 3),
            np.array([(slots[a], slots[b]) for _, a, b in terms], np.int32).reshape(-1, 2),
            np.array([step.exponent for _, step in needed if not step.derivative]),
            np.array([coefficient for coefficient, _, _ in terms], np.float64),
            _outputs(needed, [derivative for derivative, _ in inputs]),
            self._may_be_undefined,
        )

    def _add(self, step: _Step) -> Value:
        number = self._numbers.setdefault(step, len(self._steps))
        if number == len(self._steps):
            self._steps.append(step)
            self._size += len(step.terms)
            if self._size > MAX_PROGRAM_TERMS:
                raise TooLargeError(
                    f"these invariants take over {MAX_PROGRAM_TERMS:,} products at each pixel, "
                    "which is the limit; evaluate fewer at a time, or lower the degree or order"
                )
            sure = self._not_negative
            if step.operation not in (KEEP, INVERT) or (
                not step.derivative
                and all(c >= 0 and (a == b or (a in sure and b in sure)) for c, a, b in step.terms)
            ):
                sure.add(number)
        return number

    def _magnitude(self, value: Value) -> Value:
        """Return what a value would be if none of its terms cancelled."""
        if value not in self._magnitudes:
            step, of = self._steps[value], self._magnitude
            self._magnitudes[value] = (
                self.absolute(value)
                if step.derivative or step.operation != KEEP
                else self.sum((abs(c), of(a), of(b)) for c, a, b in step.terms)
            )
        return self._magnitudes[value]


def _as_floats(terms: Iterable[Term]) -> tuple[tuple[float, Value, Value], ...]:
    try:
        return tuple(
            (float(coefficient), a, b) for coefficient, a, b in terms if ZERO not in (a, b)
        )
    except OverflowError:
        raise InputError("a coefficient is too large for a float") from None


def _outputs(steps: list[tuple[Value, _Step]], derivatives: list[Variable]) -> tuple[Output, ...]:
    """Follow the degrees, and the derivatives as the bits of an integer, through the steps."""
    bits = {derivative: 1 << index for index, derivative in enumerate(derivatives)}
    degrees, peaks, uses = {ONE: 0.0}, {ONE: 0.0}, {ONE: 0}
    outputs = []
    for number, step in steps:
        degree = max((degrees[a] + degrees[b] for _, a, b in step.terms), default=0.0)
        peak, used = abs(degree), 0
        for _, a, b in step.terms:
            peak, used = max(peak, peaks[a], peaks[b]), used | uses[a] | uses[b]
        if step.derivative:
            degree, peak, used = 1.0, 1.0, bits[step.derivative]
        degrees[number], peaks[number], uses[number] = degree * step.exponent, peak, used
        if step.output is not None:
            read = tuple(derivative for derivative, bit in bits.items() if used & bit)
            order = max((sum(derivative[1:]) for derivative in read), default=0)
            outputs.append(Output(round(degree, 9), peak, read, order))
    return tuple(outputs)
