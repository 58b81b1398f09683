"""A Python module that evaluates invariants on arrays of derivatives, or of tensors' entries.

It is the invariants' program, printed line by line. Only where contracting the long operators would
make a module too long to load are those left to ``einsum``, with one call for each.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence

from rdialg.exports.code.assignments import assignments, parameter_name, value_names
from rdialg.exports.code.einsum import (
    PATH_LINE,
    einsum_call,
    epsilon_line,
    marked_line,
    tensor_functions,
    tensor_line,
)
from rdialg.exports.code.interface import (
    are_too_many_to_print,
    arguments,
    formula_of,
    long_operators,
    output_positions,
    parameter_names,
)
from rdialg.exports.code.python_parts import FLOATS, names_list, returns_line
from rdialg.invariants.invariant import Invariant
from rdialg.kinds import is_marked
from rdialg.notation.printing import derivative_name
from rdialg.operators.graph import Operator, point_tensors
from rdialg.program.covariants import value_entries, value_shape
from rdialg.program.lifetimes import last_reads
from rdialg.program.literal import literal_program
from rdialg.program.steps import Operation, Program
from rdialg.space import Space, Tensor, Variable

_MAX_ENTRIES = 10_000  # of a tensor that is held whole

_SPELLINGS = {
    Operation.KEEP: "{sum}",
    Operation.INVERT: "_inverse({sum})",
    Operation.ABSOLUTE: "abs({sum})",
    Operation.NOT_NEGATIVE: "xp.asarray({sum} >= 0, dtype)",
    Operation.SQUARE_ROOT: "_root({sum}, 0.5)",
    Operation.POWER: "_root({sum}, {exponent!r})",
}

_MODULE = '''\
"""Invariants of {space}, written by rdialg."""

import sys

import numpy as np

{constants}


{definitions}

def invariants({signature}):
    """{returns}"""
    xp = _library({given})
    jet = xp.broadcast_arrays(*map(_floats, [{jet}]))
    dtype = xp.result_type(*{{f.dtype for f in jet}})
    [{jet}] = [f.astype(dtype, copy=False) for f in jet]
    out = _outputs(xp, jet[0].shape, {count}, dtype)
{body}
    return _joined(xp, out, jet[0].shape, dtype){reshaping}
'''

_OUTPUTS = '''\
def _outputs(xp, shape, count, dtype):
    """Return a place for each output. NumPy's lie in the result, but JAX's arrays cannot change."""
    if xp is np:
        return np.moveaxis(np.zeros((*shape, count), dtype), -1, 0)
    return [0.0] * count


def _joined(xp, out, shape, dtype):
    """Return the outputs along a last axis."""
    if xp is np:
        return np.moveaxis(out, 0, -1)
    return xp.stack([xp.full(shape, value, dtype) for value in out], -1)
'''

_INVERSE = '''\
def _inverse(x):
    """Return 1/x, or NaN where x is zero."""
    return 1 / _library(x).where(x == 0, np.nan, x)
'''

_ROOT = '''\
def _root(x, exponent):
    """Return a power of x, or NaN where x is negative."""
    return _library(x).where(x < 0, np.nan, x) ** exponent
'''


def numpy_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return a Python module with a function ``invariants`` of the derivatives or entries."""
    jet = arguments(space, invariants)
    parameters = parameter_names(invariants)
    by_einsum = _left_to_einsum(space, invariants)
    tensors = sorted({t for operator in by_einsum.values() for t in point_tensors(operator)})

    printed = [position for position in range(len(invariants)) if position not in by_einsum]
    formulas = [formula_of(space, invariants[position]) for position in printed]
    components = _further_components(space, tensors, jet.values())
    program = literal_program(space, formulas, components)
    targets = [f"out[{position}]" for position in output_positions(space, printed)]
    targets += map(derivative_name, components)

    body = [f'{parameter_name(p)} = xp.asarray(parameters["{p}"], dtype)' for p in parameters]
    body += _statements(program, value_names(program, jet), targets)
    body += [_whole_tensor(space, tensor) for tensor in tensors]
    if by_einsum:
        body.append(PATH_LINE)
    body += [_einsum_line(space, position, operator) for position, operator in by_einsum.items()]
    reshaping = ""
    if space.marked:
        shape = ", ".join(map(str, (len(invariants), *value_shape(space))))
        reshaping = f".reshape(*jet[0].shape, {shape})"

    signature = ", ".join(jet.values())
    constants = [f"DERIVATIVES = {json.dumps([*jet.values()])}"]
    definitions = [FLOATS, _OUTPUTS, *_functions_called(program), *tensor_functions(tensors)]
    if parameters:
        signature += ", *, parameters"
        constants.append(f"PARAMETERS = {json.dumps(parameters)}")
    constants.append(f"NAMES = {names_list(invariants)}")
    if by_einsum:
        constants += ["", epsilon_line(space)]
    return _MODULE.format(
        space=space,
        constants="\n".join(constants),
        definitions="\n\n".join(definitions),
        signature=signature,
        returns=returns_line(space),
        jet=", ".join(jet.values()),
        given=", ".join([*jet.values(), *[f'parameters["{p}"]' for p in parameters]]),
        reshaping=reshaping,
        count=len(invariants) * len(value_entries(space)),
        body="\n".join(f"    {line}" for line in body),
    )


def _einsum_line(space: Space, position: int, operator: Operator) -> str:
    """Return the line that gives one value its output, or a tensor all of its outputs."""
    call = einsum_call(operator, in_module=True)
    if not space.marked:
        return f"out[{position}] = {call}"
    entries = output_positions(space, [position])
    return f"out[{entries[0]}:{entries[-1] + 1}] = xp.moveaxis({call}, -1, 0)"


def _statements(program: Program, names: Sequence[str], outputs: Sequence[str]) -> Iterator[str]:
    """Yield a program's lines. Each value is as large as the image, so it goes when it can."""
    printed = assignments(program, names, _SPELLINGS, outputs)
    for step, lines, spent in zip(program.steps, printed, last_reads(program), strict=True):
        for target, source in lines:
            yield f"{target} = {source}"
        unneeded = [names[value] for value in spent if value >= program.first_step]
        if step.output is not None and len(lines) > 1:
            unneeded.append(lines[0].target)  # the output's partial sum
        if unneeded:
            yield f"del {', '.join(unneeded)}"


def _functions_called(program: Program) -> Iterator[str]:
    operations = {step.operation for step in program.steps}
    if Operation.INVERT in operations:
        yield _INVERSE
    if operations & {Operation.SQUARE_ROOT, Operation.POWER}:
        yield _ROOT


def _left_to_einsum(space: Space, invariants: Sequence[Invariant]) -> dict[int, Operator]:
    """Return, by position, the long operators if they are too many to print, and else none."""
    long = long_operators(space, invariants)
    if not are_too_many_to_print(space, long.values()):
        return {}
    return {
        position: operator
        for position, operator in long.items()
        if space.dimension**operator.order <= _MAX_ENTRIES and einsum_call(operator)
    }


def _further_components(
    space: Space, tensors: Iterable[Tensor], known: Collection[str]
) -> list[Variable]:
    """Return the components that are no arguments: a part's, and those that a zero trace fixes."""
    unmarked = [tensor for tensor in tensors if not is_marked(tensor.channel)]
    components = [variable for tensor in unmarked for variable in space.all_components(tensor)]
    return [variable for variable in components if derivative_name(variable) not in known]


def _whole_tensor(space: Space, tensor: Tensor) -> str:
    if is_marked(tensor.channel):
        return marked_line(space, tensor)
    return tensor_line(tensor, [*map(derivative_name, space.all_components(tensor))])
