"""A program: straight-line code that evaluates several formulas and shares their partial results.

A program numbers its values. Value 0 is the constant 1. Then come its variables, then its
parameters, and then one value for each step. A step adds up some terms
``coefficient * value * value`` of earlier values, and applies one `Operation` to the sum. There are
no branches, so the same steps serve for numbers, arrays, SIMD vectors and printed code:

    values = [1, *variables, *parameters]
    for step in program.steps:
        total = sum(coefficient * values[a] * values[b] for coefficient, a, b in step.terms)
        values.append(apply(step.operation, total, step.exponent))
        if step.output is not None:
            results.append(values[-1])
"""

from enum import StrEnum
from typing import NamedTuple

from rdialg.space import Variable

Value = int  # the number of a value
ONE: Value = 0


class Operation(StrEnum):
    """What a step does to its sum x."""

    KEEP = "keep"  # x
    INVERT = "invert"  # 1/x, and NaN where x is zero
    ABSOLUTE = "absolute"  # |x|
    NOT_NEGATIVE = "not negative"  # 1 where x ≥ 0 and else 0, with which a product can choose
    SQUARE_ROOT = "square root"  # √x, and NaN where x is negative
    POWER = "power"  # x to the step's exponent, and NaN where x is negative


class Step(NamedTuple):
    """A sum of terms, and what is done to it. A step with no terms sums to zero."""

    terms: tuple[tuple[float, Value, Value], ...]
    operation: Operation = Operation.KEEP
    exponent: float = 1.0  # for POWER, between 0 and 1
    # The formula, or the entry of one, whose result this is.
    # Such steps come in order, are plain sums, and are not read.
    output: int | None = None


class Program(NamedTuple):
    """The inputs that some formulas read, each kind sorted, and the steps that they need."""

    variables: tuple[Variable, ...]  # derivatives, moments or entries; see `program.inputs`
    parameters: tuple[str, ...]
    steps: tuple[Step, ...]
    may_be_undefined: bool  # a formula divides, or takes an even root of what may be negative

    @property
    def first_step(self) -> Value:
        """The number of the first step's value."""
        return 1 + len(self.variables) + len(self.parameters)
