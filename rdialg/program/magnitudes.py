"""How a program's values grow with its data, from which a reader can rule out overflow."""

import math
from fractions import Fraction
from typing import NamedTuple

from rdialg.notation.tree import MatrixEigenvalue, Node, Power, Sum, fold
from rdialg.program.steps import Operation, Program, Step
from rdialg.space import Variable, tensor_of

# What each operation multiplies a degree by. A POWER has an exponent of its own.
_EXPONENTS = {
    Operation.KEEP: 1.0,
    Operation.INVERT: -1.0,
    Operation.ABSOLUTE: 1.0,
    Operation.NOT_NEGATIVE: 0.0,
    Operation.SQUARE_ROOT: 0.5,
}


class Output(NamedTuple):
    """What is known of one formula's values."""

    degree: float  # the power of the contrast that they grow with; in a sum, the highest
    peak_degree: float  # the highest degree on the way to them
    derivatives: tuple[Variable, ...]  # those that they depend on
    order: int  # the highest of these


def describe_outputs(program: Program) -> tuple[Output, ...]:
    """Follow the degrees, and the variables that are read, through the steps."""
    # Each list has an entry for every value. A set of variables is the bits of an integer, as
    # there can be millions of terms.
    constants = [0] * len(program.parameters)
    degrees = [0.0, *[1.0] * len(program.variables), *constants]
    peaks = degrees.copy()
    reads = [0, *[1 << index for index in range(len(program.variables))], *constants]
    outputs = []
    for step in program.steps:
        degree = max((degrees[a] + degrees[b] for _, a, b in step.terms), default=0.0)
        peak = abs(degree)
        read = 0
        for _, a, b in step.terms:
            peak = max(peak, peaks[a], peaks[b])
            read |= reads[a] | reads[b]
        degrees.append(degree * _exponent(step))
        peaks.append(peak)
        reads.append(read)
        if step.output is not None:
            variables = _chosen(program.variables, read)
            order = max((tensor_of(variable).order for variable in variables), default=0)
            # Rounding makes three cube roots a whole degree again.
            outputs.append(Output(round(degree, 9), peak, variables, order))
    return tuple(outputs)


def added_digits(tree: Node) -> float:
    """Return by how many digits any part of a tree is away from 1, if its variables are 1."""
    return fold(tree, _size).farthest


class _Size(NamedTuple):
    digits: float  # log10 of a tree's size
    farthest: float  # the farthest that this is from 0, in the tree or below


def _size(node: Node, children: list[_Size]) -> _Size:
    below = [child.digits for child in children]
    if isinstance(node, Fraction) and node:
        digits = math.log10(abs(node.numerator)) - math.log10(node.denominator)
    elif isinstance(node, Sum | MatrixEigenvalue) and below:
        digits = max(below) + math.log10(len(below))
    elif isinstance(node, Power):
        digits = below[0] * float(node.exponent)
    else:  # a product, an absolute value or a leaf
        digits = sum(below, 0.0)
    return _Size(digits, max([abs(digits), *[child.farthest for child in children]]))


def _exponent(step: Step) -> float:
    return step.exponent if step.operation is Operation.POWER else _EXPONENTS[step.operation]


def _chosen(variables: tuple[Variable, ...], bits: int) -> tuple[Variable, ...]:
    return tuple(variable for index, variable in enumerate(variables) if bits & (1 << index))
