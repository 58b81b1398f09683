"""A program as the tables that the compiled loops run.

The loops keep a run of pixels for each value in a numbered slot, and reuse the slots so that they
all fit in the first-level cache.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.kernel import loops
from rdialg.limits import MAX_IMAGE_DEGREE, MAX_IMAGE_ORDER
from rdialg.notation.tree import Node
from rdialg.program.lifetimes import assign_slots
from rdialg.program.magnitudes import Output, describe_outputs
from rdialg.program.steps import Operation, Program
from rdialg.program.tuned import check_limit, hidden_digits, tuned_program
from rdialg.space import Space, Variable

_CODES = {
    Operation.KEEP: loops.KEEP,
    Operation.INVERT: loops.INVERT,
    Operation.ABSOLUTE: loops.ABSOLUTE,
    Operation.NOT_NEGATIVE: loops.NOT_NEGATIVE,
    Operation.SQUARE_ROOT: loops.SQUARE_ROOT,
    Operation.POWER: loops.POWER,
}


class KernelProgram(NamedTuple):
    """A program in tables. Slot 0 holds 1, and slot ``1 + i`` holds ``derivatives[i]``."""

    derivatives: tuple[Variable, ...]
    slots: int
    # Per step: where its terms end; its slot, or ~index of its output; its operation.
    steps: NDArray[np.int32]
    factors: NDArray[np.int32]  # per term: two slots
    exponents: NDArray[np.float64]  # per step
    coefficients: NDArray[np.float64]  # per term
    outputs: tuple[Output, ...]
    may_be_undefined: bool  # as for a `Program`
    gain: float  # by how many digits the formulas' numbers, multiplied up, can move a value

    def tables(self, dtype: np.dtype[Any]) -> tuple[NDArray[Any], ...]:
        """Return what the loops take, to work in this type."""
        return self.steps, self.factors, self.exponents, self.coefficients.astype(dtype, copy=False)

    def with_signs(self, signs: Sequence[int]) -> "KernelProgram":
        """Return the program whose outputs are these ones, each times its sign."""
        ends, targets, _ = self.steps.T
        of_steps = np.ones(len(targets))
        of_steps[targets < 0] = signs  # the outputs come in order, and no step reads them
        of_terms = of_steps.repeat(np.diff(ends, prepend=0))
        return self._replace(coefficients=self.coefficients * of_terms)


@lru_cache(maxsize=16)
def kernel_program(space: Space, trees: tuple[Node, ...]) -> KernelProgram:
    """Return the tables of these formulas for images. The formulas have no parameters left."""
    tables = tabulated(tuned_program(space, trees), hidden_digits(space, trees))
    order = max(output.order for output in tables.outputs)
    degree = max(round(output.peak_degree) for output in tables.outputs)
    check_limit("order", order, MAX_IMAGE_ORDER)
    check_limit("degree", degree, MAX_IMAGE_DEGREE)
    return tables


def tabulated(program: Program, gain: float = 0.0) -> KernelProgram:
    """Return any program in tables."""
    assert not program.parameters, "the loops fill no slot with a parameter"
    slots = assign_slots(program)
    steps, factors, coefficients = [], [], []
    for value, step in enumerate(program.steps, program.first_step):
        for coefficient, a, b in step.terms:
            coefficients.append(coefficient)
            factors.append((slots[a], slots[b]))
        target = slots[value] if step.output is None else ~step.output
        steps.append((len(coefficients), target, _CODES[step.operation]))
    return KernelProgram(
        derivatives=program.variables,
        slots=1 + max(slots.values()),
        steps=np.array(steps, np.int32).reshape(-1, 3),
        factors=np.array(factors, np.int32).reshape(-1, 2),
        exponents=np.array([step.exponent for step in program.steps], np.float64),
        coefficients=np.array(coefficients, np.float64),
        outputs=describe_outputs(program),
        may_be_undefined=program.may_be_undefined,
        gain=gain,
    )
