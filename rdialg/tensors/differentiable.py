"""Running the unpacking and the invariants on PyTorch's tensors, so that autograd follows them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rdialg.errors import InputError
from rdialg.networks import columns
from rdialg.networks.running import PlainStep, plain_steps, run
from rdialg.notation.tree import Node
from rdialg.pixels.arrays import is_dask
from rdialg.program.covariants import value_shape
from rdialg.program.tuned import tuned_program
from rdialg.space import Space, Variable
from rdialg.tensors.evaluating import defect_error, leading_shape, unmasked
from rdialg.tensors.unpacking import Source, unpacking_program


class _Steps(NamedTuple):
    read: tuple[Variable, ...]  # by the unpacking: an array's number, and a column
    unpacking: tuple[PlainStep, ...]
    invariants: tuple[PlainStep, ...]


def torch_values(
    space: Space, trees: tuple[Node, ...], sources: tuple[Source, ...], arrays: Sequence[Any]
) -> Any:
    """Return the values as a tensor. At least one of the arrays is a tensor."""
    if any(map(is_dask, arrays)):
        raise InputError("PyTorch's tensors and Dask's arrays cannot be mixed")
    leading = leading_shape(sources, arrays)
    steps = _steps_of(space, trees, sources)
    tensors = columns.widened([_as_floats(array) for array in arrays])
    by_source = [
        columns.columns_of(tensor, len(source.storage.shape))
        for source, tensor in zip(sources, tensors, strict=True)
    ]
    like = tensors[0].new_zeros(()).expand(leading)
    unpacked = run(steps.unpacking, [by_source[number][at] for number, at in steps.read], like)
    count = len(unpacked) - 2 * len(sources)  # two measures of each source follow the entries
    for number, (source, tensor) in enumerate(zip(sources, tensors, strict=True)):
        first = count + 2 * number
        squared_norm, excess = map(columns.greatest, unpacked[first : first + 2])
        if math.isinf(squared_norm + excess):
            raise InputError(f"{source.name} has an entry that is infinite, or whose square is")
        if source.is_refused(squared_norm, excess):
            raise defect_error(space, source, columns.as_numpy(tensor), ())
    outputs = run(steps.invariants, unpacked[:count], like)
    values = columns.joined(outputs, (len(trees), *value_shape(space)), arrays)
    if math.isinf(columns.greatest(values.detach().abs())):
        raise InputError(f"the values overflow {values.dtype}; give the tensors in a larger unit")
    return values


def _as_floats(array: Any) -> Any:
    if not isinstance(array, np.ndarray):
        return array
    return np.array(unmasked(array), np.float64, order="C")


@lru_cache(maxsize=16)
def _steps_of(space: Space, trees: tuple[Node, ...], sources: tuple[Source, ...]) -> _Steps:
    program = tuned_program(space, trees, on_images=False)
    unpacking = unpacking_program(space, sources, program.variables)
    return _Steps(unpacking.variables, plain_steps(unpacking), plain_steps(program))
