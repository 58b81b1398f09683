"""A Python module that evaluates invariants on arrays of derivatives."""

import json
from collections.abc import Sequence

from rdialg.exports.code.einsum import einsum_call, epsilon_line, tensor_name
from rdialg.exports.code.formulas import Formulas
from rdialg.exports.code.python_parts import FLOATS, names_list
from rdialg.exports.code.steps import (
    all_components,
    arguments,
    long_operators,
    polynomial_steps,
    trace_steps,
)
from rdialg.invariants.invariant import Invariant
from rdialg.notation.printing import derivative_name
from rdialg.operators.graph import point_tensors
from rdialg.space import Space

_MAX_ENTRIES = 10_000  # of a tensor that is held whole

_WHOLE = '''def _whole(order, *components):
    """Return a symmetric tensor, on new last axes, from its distinct components."""
    places = [tuple(sorted(place)) for place in np.ndindex(({0},) * order)]
    _, index = np.unique(places, axis=0, return_inverse=True)
    return np.stack(components, -1)[..., index.reshape(({0},) * order)]

'''
_FUNCTIONS = {
    "rdialg_power": '''def rdialg_power(x, p, q):
    """Return the real x^(p/q), or NaN where there is none."""
    x = np.where(((x < 0) & (q % 2 == 0)) | ((x == 0) & (p < 0)), np.nan, x)
    return np.abs(x) ** (p / q) * (np.sign(x) if p % 2 else 1)

''',
    "rdialg_eigenvalue": '''def rdialg_eigenvalue(xx, xy, xz, yy, yz, zz, index):
    """Return an eigenvalue of a symmetric matrix. That of index 0 is the greatest."""
    entries = np.stack(np.broadcast_arrays(xx, xy, xz, xy, yy, yz, xz, yz, zz), -1)
    values = np.linalg.eigvalsh(np.nan_to_num(entries).reshape(*entries.shape[:-1], 3, 3))
    return np.where(np.isfinite(entries).all(-1), values[..., 2 - index], np.nan)

''',
}


def numpy_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return a Python module with a function ``invariants`` of the derivatives."""
    names = arguments(space, invariants)
    listed = ", ".join(names) + "," * (len(names) == 1)
    long = {
        index: operator
        for index, operator in long_operators(space, invariants).items()
        if space.dimension**operator.order <= _MAX_ENTRIES and einsum_call(operator)
    }
    short = {f"out[..., {n}]": member for n, member in enumerate(invariants) if n not in long}
    formulas = Formulas(space, short, absolute="abs")
    steps = [*polynomial_steps(formulas.polynomials), *formulas.steps]
    last_use = {name: position for position, step in enumerate(steps) for name in step.uses}
    body = ["part = {}"] * bool(formulas.parts)
    body += [f'p_{name} = np.asarray(parameters["{name}"], dtype)' for name in formulas.parameters]
    for position, step in enumerate(steps):
        body.append(f"{step.target} {step.sign} {step.source}")
        # Each product is as large as the image, so it goes as soon as it can.
        if spent := sorted({n for n in step.uses if last_use[n] == position and n[0] == "t"}):
            body.append("del " + ", ".join(spent))
    tensors = sorted({tensor for operator in long.values() for tensor in point_tensors(operator)})
    body += [f"{step.target} = {step.source}" for step in trace_steps(space, tensors)]
    for tensor in tensors:
        components = ", ".join(map(derivative_name, all_components(space, tensor)))
        body.append(f"{tensor_name(tensor)} = _whole({tensor.order}, {components})")
    body += [f"out[..., {index}] = {einsum_call(operator)}" for index, operator in long.items()]
    return "\n".join(
        [
            f'"""Invariants of {space}, written by rdialg."""\n',
            "import numpy as np\n",
            f"DERIVATIVES = {json.dumps(names)}",
            *[f"PARAMETERS = {json.dumps(formulas.parameters)}"] * bool(formulas.parameters),
            f"NAMES = {names_list(invariants)}\n\n",
            *[epsilon_line(space) + "\n\n", _WHOLE.format(space.dimension)] * bool(long),
            FLOATS + "\n",
            *[_FUNCTIONS[name] for name in sorted(formulas.functions)],
            f"def invariants({listed}{', *, parameters' * bool(formulas.parameters)}):",
            '    """Return the invariants along a new last axis, in the order of NAMES."""',
            f"    jet = np.broadcast_arrays(*map(_floats, ({listed})))",
            "    dtype = np.result_type(np.float32, *{f.dtype for f in jet})",
            f"    {listed} = (f.astype(dtype, copy=False) for f in jet)",
            f"    out = np.zeros((*jet[0].shape, {len(invariants)}), dtype)",
            *[f"    {line}" for line in body],
            "    return out\n",
        ]
    )
