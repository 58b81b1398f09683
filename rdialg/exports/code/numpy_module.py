"""A Python module that evaluates invariants on arrays of derivatives.

It is the invariants' program, printed line by line. Only where contracting the long operators would
make a module too long to load are those left to ``einsum``, with one call for each.
"""

import json
from collections.abc import Iterable, Iterator, Sequence

from rdialg.algebra.coordinates import Terms
from rdialg.exports.code.assignments import assignments, parameter_name, value_names
from rdialg.exports.code.einsum import einsum_call, epsilon_line, tensor_name
from rdialg.exports.code.interface import arguments, formula_of, long_operators, parameter_names
from rdialg.exports.code.python_parts import FLOATS, names_list
from rdialg.invariants.invariant import Invariant
from rdialg.notation.printing import derivative_name
from rdialg.notation.tree import Derivative, Node
from rdialg.operators.graph import Operator, point_tensors
from rdialg.program.building import expected_products
from rdialg.program.lifetimes import last_reads
from rdialg.program.literal import literal_program
from rdialg.program.steps import Operation, Program
from rdialg.space import Space, Tensor

_MAX_ENTRIES = 10_000  # of a tensor that is held whole
_MAX_PRINTED_PRODUCTS = 20_000  # of the long operators, by `expected_products`

_SPELLINGS = {
    Operation.KEEP: "{sum}",
    Operation.INVERT: "_inverse({sum})",
    Operation.ABSOLUTE: "abs({sum})",
    Operation.NOT_NEGATIVE: "np.asarray({sum} >= 0, dtype)",
    Operation.SQUARE_ROOT: "_root({sum}, 0.5)",
    Operation.POWER: "_root({sum}, {exponent!r})",
}

_MODULE = '''\
"""Invariants of {space}, written by rdialg."""

import numpy as np

{constants}


{definitions}

def invariants({signature}):
    """Return the invariants along a new last axis, in the order of NAMES."""
    jet = np.broadcast_arrays(*map(_floats, [{jet}]))
    dtype = np.result_type(*{{f.dtype for f in jet}})
    [{jet}] = [f.astype(dtype, copy=False) for f in jet]
    out = np.zeros((*jet[0].shape, {count}), dtype)
{body}
    return out
'''

_INVERSE = '''\
def _inverse(x):
    """Return 1/x, or NaN where x is zero."""
    return 1 / np.where(x == 0, np.nan, x)
'''

_ROOT = '''\
def _root(x, exponent):
    """Return a power of x, or NaN where x is negative."""
    return np.where(x < 0, np.nan, x) ** exponent
'''

_WHOLE = '''\
def _whole(order, *components):
    """Return a symmetric tensor, on new last axes, from its distinct components."""
    shape = (len(eps),) * order
    places = [tuple(sorted(place)) for place in np.ndindex(shape)]
    _, index = np.unique(places, axis=0, return_inverse=True)
    return np.stack(components, -1)[..., index.reshape(shape)]
'''


def numpy_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return a Python module with a function ``invariants`` of the derivatives."""
    jet = [derivative_name(variable) for variable in arguments(space, invariants)]
    parameters = parameter_names(invariants)
    by_einsum = _left_to_einsum(space, invariants)
    tensors = sorted({t for operator in by_einsum.values() for t in point_tensors(operator)})

    formulas: dict[str, Node | Terms] = {}  # by their targets
    for position, invariant in enumerate(invariants):
        if position not in by_einsum:
            formulas[f"out[..., {position}]"] = formula_of(invariant)
    formulas |= _fixed_components(space, tensors)
    program = literal_program(space, [*formulas.values()])

    body = [f'{parameter_name(p)} = np.asarray(parameters["{p}"], dtype)' for p in parameters]
    body += _statements(program, [*formulas])
    body += [_whole_tensor(space, tensor) for tensor in tensors]
    body += [f"out[..., {n}] = {einsum_call(operator)}" for n, operator in by_einsum.items()]

    signature = ", ".join(jet)
    constants = [f"DERIVATIVES = {json.dumps(jet)}"]
    definitions = [FLOATS, *_functions_called(program)]
    if parameters:
        signature += ", *, parameters"
        constants.append(f"PARAMETERS = {json.dumps(parameters)}")
    constants.append(f"NAMES = {names_list(invariants)}")
    if by_einsum:
        constants += ["", epsilon_line(space)]
        definitions.append(_WHOLE)
    return _MODULE.format(
        space=space,
        constants="\n".join(constants),
        definitions="\n\n".join(definitions),
        signature=signature,
        jet=", ".join(jet),
        count=len(invariants),
        body="\n".join(f"    {line}" for line in body),
    )


def _statements(program: Program, outputs: Sequence[str]) -> Iterator[str]:
    """Yield a program's lines. Each value is as large as the image, so it goes when it can."""
    names = value_names(program)
    printed = assignments(program, _SPELLINGS, outputs)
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
    if not _are_too_many_to_print(space, long.values()):
        return {}
    return {
        position: operator
        for position, operator in long.items()
        if space.dimension**operator.order <= _MAX_ENTRIES and einsum_call(operator)
    }


def _are_too_many_to_print(space: Space, operators: Iterable[Operator]) -> bool:
    products = 0
    for operator in operators:
        products += expected_products(space, operator)
        if products > _MAX_PRINTED_PRODUCTS:
            return True
    return False


def _fixed_components(space: Space, tensors: Iterable[Tensor]) -> dict[str, Derivative]:
    """Return, by name, the components that a zero trace fixes, and that are thus no arguments."""
    fixed = {}
    for tensor in tensors:
        free = space.components(tensor)
        for variable in space.all_components(tensor):
            if variable not in free:
                fixed[derivative_name(variable)] = Derivative(tensor.channel, variable[1:])
    return fixed


def _whole_tensor(space: Space, tensor: Tensor) -> str:
    components = ", ".join(map(derivative_name, space.all_components(tensor)))
    return f"{tensor_name(tensor)} = _whole({tensor.order}, {components})"
