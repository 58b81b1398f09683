"""Running the unpacking and the invariants on NumPy's arrays, a piece at a time on each thread."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imaging.precision import could_overflow
from rdialg.imaging.request import check_memory, run_tasks
from rdialg.kernel.compiling import run_compiled
from rdialg.kernel.lanes import BLOCK
from rdialg.kernel.layout import aligned, new_slots
from rdialg.kernel.loops import RUN, map_rows
from rdialg.kernel.tables import KernelProgram, tabulated
from rdialg.notation.tree import Node
from rdialg.program.covariants import value_shape
from rdialg.program.tuned import hidden_digits, tuned_program
from rdialg.space import Space
from rdialg.tensors.naming import Shape
from rdialg.tensors.unpacking import Source, conditions, unpacking_program

Piece = tuple[Any, ...]  # an index of the leading axes, whose values lie together in the result

_FEW_DIGITS = 1e-3  # a defect below this share of the norm may come from a text file
_FLOAT = np.dtype(np.float64)
_PIECE_NUMBERS = 1 << 21  # read and written in one call of the kernel
_COPIED_NUMBERS = 1 << 17  # the same where an array is converted first, so that it stays cached
_PIECE_PRODUCTS = 1 << 29  # few enough for Ctrl-C to be heard soon
_THREAD_PRODUCTS = 1 << 22  # fewer are not worth a thread


class Plan(NamedTuple):
    """All that evaluating needs but the numbers. It can be pickled."""

    space: Space
    sources: tuple[Source, ...]
    unpacking: KernelProgram
    program: KernelProgram
    shape: Shape  # of one point's values: the formulas, and the axes of a tensor value


def leading_shape(sources: Sequence[Source], arrays: Sequence[Any]) -> Shape:
    """Return the shape to which the arrays' leading axes broadcast."""
    shapes = {
        source.name: tuple(array.shape[: array.ndim - len(source.storage.shape)])
        for source, array in zip(sources, arrays, strict=True)
    }
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise InputError(f"the arrays' leading axes do not broadcast: {listed}") from None


@lru_cache(maxsize=16)
def plan_of(space: Space, trees: tuple[Node, ...], sources: tuple[Source, ...]) -> Plan:
    """Return the plan for some formulas on arrays that hold all their tensors."""
    program = _program(space, trees)
    unpacking = tabulated(unpacking_program(space, sources, program.derivatives))
    return Plan(space, sources, unpacking, program, (len(trees), *value_shape(space)))


@lru_cache(maxsize=16)
def _program(space: Space, trees: tuple[Node, ...]) -> KernelProgram:
    return tabulated(tuned_program(space, trees, on_images=False), hidden_digits(space, trees))


def evaluate(
    plan: Plan, arrays: Sequence[NDArray[Any]], jobs: int, origin: Shape = ()
) -> NDArray[np.float64]:
    """Return the values. The arrays may be a chunk of larger ones, which starts at ``origin``."""
    leading = leading_shape(plan.sources, arrays)
    shape = (*leading, *plan.shape)
    check_memory(math.prod(shape) * _FLOAT.itemsize, "pass Dask arrays, or fewer tensors at a time")
    out = np.empty(shape)
    if not out.size:
        return out
    spread = [
        np.broadcast_to(unmasked(array), (*leading, *source.storage.shape))
        for source, array in zip(plan.sources, arrays, strict=True)
    ]

    def fill(piece: Piece) -> NDArray[np.float64]:
        return _fill(plan, [array[piece] for array in spread], out[piece])

    pieces = list(_pieces(leading, _piece_size(plan, spread, math.prod(leading), jobs)))
    # No points yet: this has the kernel compiled on the caller's thread, which hears Ctrl-C.
    _fill(plan, [np.empty(0)] * len(spread), np.empty((0, *plan.shape)))
    peaks = np.max(run_tasks(fill, pieces, jobs), axis=0).reshape(-1, 2)
    for source, array, (squared_norm, excess) in zip(plan.sources, arrays, peaks, strict=True):
        _check_range(plan, source, math.sqrt(squared_norm + excess))
        if source.is_refused(squared_norm, excess):
            raise defect_error(plan.space, source, unmasked(array), origin)
    return out


def unmasked(array: NDArray[Any]) -> NDArray[Any]:
    """Return an array with NaN for its masked entries."""
    if np.ma.isMaskedArray(array):
        return np.ma.filled(array.astype(_FLOAT), np.nan)
    return array


def _piece_size(plan: Plan, arrays: Sequence[NDArray[Any]], count: int, jobs: int) -> int:
    """Return how many of ``count`` points go into one call of the kernel."""
    numbers = len(plan.unpacking.derivatives) + len(plan.program.outputs)
    products = len(plan.unpacking.coefficients) + len(plan.program.coefficients)
    is_copied = any(array.dtype != _FLOAT or not array.flags.c_contiguous for array in arrays)
    most_numbers = _COPIED_NUMBERS if is_copied else _PIECE_NUMBERS
    one_share = max(math.ceil(count / jobs), _THREAD_PRODUCTS // products)
    size = min(one_share, most_numbers // numbers, _PIECE_PRODUCTS // products)
    run = RUN // _FLOAT.itemsize
    return max(1, math.ceil(size / run)) * run


def _pieces(shape: Shape, size: int) -> Iterator[Piece]:
    """Cut the leading axes into pieces of up to ``size`` points, along the first that allows it.

    >>> list(_pieces((2, 3, 2), 4))[:2]
    [(0, slice(0, 2, None)), (0, slice(2, 4, None))]
    """
    if not shape:
        yield (...,)
        return
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= size)
    step = size // math.prod(shape[axis + 1 :])
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            yield (*outer, slice(start, start + step))


def _fill(plan: Plan, arrays: Sequence[NDArray[Any]], out: NDArray[Any]) -> NDArray[np.float64]:
    """Fill a contiguous ``out``, and return the greatest of each of the unpacking's measures."""
    unpacking, program = plan.unpacking, plan.program
    rows = [np.require(array, _FLOAT, ["C", "ALIGNED"]) for array in arrays]
    widths = [len(source.storage.entries) for source in plan.sources]
    addresses = [array.ctypes.data for array in rows]  # good for as long as ``rows`` is held
    sources = np.array([*zip(addresses, widths, strict=True)], np.intp)
    # The unpacking's outputs go straight into the slots of the program's inputs.
    slot_counts = unpacking.slots, max(program.slots, 1 + len(unpacking.outputs))
    outputs = len(program.outputs)
    scratch = tuple([new_slots(count + BLOCK, _FLOAT) for count in (*slot_counts, outputs)])
    peaks = aligned((2 * len(rows), RUN // _FLOAT.itemsize), _FLOAT)
    peaks[...] = 0
    run_compiled(
        map_rows,
        peaks,
        sources,
        unpacking.tables(_FLOAT),
        len(program.derivatives),
        program.tables(_FLOAT),
        scratch,
        out.reshape(-1, outputs),
    )
    return peaks.max(axis=1)


def _check_range(plan: Plan, source: Source, norm: float) -> None:
    if math.isinf(norm):
        raise InputError(
            f"{source.name} has an entry that is infinite, or so large that its square is; mark "
            "a missing entry by NaN, and give large ones in another unit"
        )
    if could_overflow(plan.program, math.log10(max(norm, 1))):
        raise InputError(
            f"the values could overflow float64, as {source.name} has a norm of {norm:.3g}; give "
            "it in a larger unit"
        )


def defect_error(space: Space, source: Source, array: NDArray[Any], origin: Shape) -> InputError:
    """Return the error for the tensor whose defect is farthest past its tolerance."""
    leading = array.shape[: array.ndim - len(source.storage.shape)]
    columns = array.reshape(-1, len(source.storage.entries)).astype(_FLOAT).T
    own = conditions(source.whole.kind, source.storage, space.dimension)
    errors = np.array([sum(w * columns[at] for at, w in each.form.items()) for each in own])
    defects, norms = np.linalg.norm(errors, axis=0), np.linalg.norm(columns, axis=0)
    worst = np.nanargmax(defects - source.tolerance * norms)
    failed = np.abs(errors[:, worst]).argmax()
    error = errors[failed, worst]
    place = source.name
    if leading:
        index = np.add(np.unravel_index(worst, leading), origin or 0)
        place += f"[{', '.join(map(str, index))}]"
    message = (
        f"{place} {own[failed].lack}, as its kind {source.whole.kind} demands: "
        f"{own[failed].spelling} is {error:.3g}, which is {abs(error) / norms[worst]:.3g} times "
        f"its norm, where rounding explains {source.tolerance:.2g}"
    )
    if len(source.storage.shape) < source.whole.kind.order:
        message += "; is the layout the right one?"
    elif abs(error) < _FEW_DIGITS * norms[worst]:
        message += "; if the data were stored with few digits, remove that defect first"
    return InputError(message)
