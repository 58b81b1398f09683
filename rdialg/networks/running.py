"""Running a program of steps in plain PyTorch operations, which autograd and the compiler follow.

One NaN in a batch spoils every weight of a network. So where the kernel gives NaN, or a derivative
would be infinite, this reader follows a rule of its own:

- 1/0 is 0, and so is a root of what is zero or negative. There they have the derivative 0.
- |x| has the derivative 1 at 0, on the side that `Operation.NOT_NEGATIVE` chooses. The eigenvalues
  are made of both, and are smooth where the two switch together, as at a pure shear.

A NaN among the inputs is passed on.
"""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from rdialg.program.lifetimes import last_reads
from rdialg.program.steps import ONE, Operation, Program, Value

Terms = tuple[tuple[float, Value, Value], ...]
# A step's terms, operation and exponent, whether it is an output, and the values that it frees.
PlainStep = tuple[Terms, str, float, bool, tuple[Value, ...]]

# What lies below this power of the smallest float counts as zero. The square of its inverse, which
# is a quotient's derivative, then leaves a fifth of the exponent's range to the other factors.
_ZERO_POWER = 0.4

_KEEP = Operation.KEEP.value
_INVERT = Operation.INVERT.value
_ABSOLUTE = Operation.ABSOLUTE.value
_NOT_NEGATIVE = Operation.NOT_NEGATIVE.value


def plain_steps(program: Program) -> tuple[PlainStep, ...]:
    """Return a program's steps as numbers and text. It has no parameters left."""
    assert not program.parameters, "`run` has no values for parameters"
    return tuple(
        (step.terms, step.operation.value, step.exponent, step.output is not None, tuple(spent))
        for step, spent in zip(program.steps, last_reads(program), strict=True)
    )


def is_polynomial(steps: Sequence[PlainStep]) -> bool:
    """Tell whether the steps only add and multiply."""
    return all(operation == _KEEP for _, operation, *_ in steps)


def run(steps: Sequence[PlainStep], inputs: Sequence[Tensor], like: Tensor) -> list[Tensor]:
    """Return the outputs, which have the shape, type and device of ``like``."""
    values: list[Any] = [like.new_ones(()), *inputs]
    outputs = []
    for terms, operation, exponent, is_output, spent in steps:
        total = _sum(terms, values)
        values.append(_apply(operation, total, exponent))
        if is_output:
            outputs.append(total.expand_as(like))
        for value in spent:
            values[value] = None  # each is as large as the batch
    return outputs


def inverse(x: Tensor) -> Tensor:
    """Return 1/x, and 0 where x is zero."""
    is_zero = x.abs() < _least(x)
    # Masking the result alone would leave 0·∞ in the backward pass.
    return x.masked_fill(is_zero, 1).reciprocal().masked_fill(is_zero, 0)


def root(x: Tensor, exponent: float) -> Tensor:
    """Return a power of x, and 0 where x is zero or negative."""
    is_zero = x < _least(x)
    return x.masked_fill(is_zero, 1).pow(exponent).masked_fill(is_zero, 0)


def _least(x: Tensor) -> float:
    return float(torch.finfo(x.dtype).tiny ** _ZERO_POWER)


def _sum(terms: Terms, values: Sequence[Tensor]) -> Tensor:
    if not terms:
        return torch.zeros_like(values[ONE])
    coefficient, a, b = terms[0]
    total = values[_other_than_one(a, b)] if ONE in (a, b) else values[a] * values[b]
    if coefficient != 1:
        total = total * coefficient
    for coefficient, a, b in terms[1:]:  # each in one pass over the memory
        if ONE in (a, b):
            total = torch.add(total, values[_other_than_one(a, b)], alpha=coefficient)
        else:
            total = torch.addcmul(total, values[a], values[b], value=coefficient)
    return total


def _other_than_one(a: Value, b: Value) -> Value:
    return b if a == ONE else a


def _apply(operation: str, x: Tensor, exponent: float) -> Tensor:
    if operation == _KEEP:
        return x
    if operation == _INVERT:
        return inverse(x)
    if operation == _ABSOLUTE:
        return torch.where(x >= 0, x, -x)
    if operation == _NOT_NEGATIVE:
        return (x >= 0).to(x.dtype)
    return root(x, exponent if operation == Operation.POWER.value else 0.5)
