"""The values of Dask arrays, as a Dask array. Each chunk is checked when it is computed."""

import math
from collections.abc import Sequence
from typing import Any

import dask.array as da
import numpy as np
from dask.array.core import unify_chunks
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.tensors.evaluating import Plan, evaluate, leading_shape

_CHUNK_BYTES = 256 << 20  # of the result, which may be many times the size of the tensors


def lazy_values(plan: Plan, arrays: Sequence[Any], jobs: int) -> Any:
    """Return the values, in the arrays' own chunks unless those would give too large ones."""
    for source, array in zip(plan.sources, arrays, strict=True):
        if any(map(math.isnan, array.shape)):
            raise InputError(
                f"Dask does not know the shape of {source.name}: call its compute_chunk_sizes()"
            )
    leading = leading_shape(plan.sources, arrays)
    axes = tuple(range(len(leading)))
    # Each tensor becomes one row of its columns, which no chunk cuts.
    indexed: list[Any] = []
    for source, array in zip(plan.sources, arrays, strict=True):
        lazy = da.asanyarray(array)
        own = lazy.ndim - len(source.storage.shape)
        uncut = lazy.rechunk(dict.fromkeys(range(own, lazy.ndim), -1))
        rows = uncut.reshape(*lazy.shape[:own], len(source.storage.entries))
        rows = da.broadcast_to(rows, (*leading, rows.shape[-1]))
        indexed += [rows, (*axes, source.name)]
    _, unified = unify_chunks(*indexed)
    joined = _small_enough(unified, 8 * math.prod(plan.shape))
    flat = da.map_blocks(
        _chunk_values,
        *joined,
        plan=plan,
        jobs=jobs,
        chunks=(*joined[0].chunks[:-1], (math.prod(plan.shape),)),
        meta=np.empty((0,) * (len(leading) + 1)),
    )
    return flat.reshape(*leading, *plan.shape)


def _small_enough(arrays: Sequence[Any], point_bytes: int) -> Sequence[Any]:
    """Halve the longest side of the arrays' common chunks while their values are too large."""
    given = list(arrays[0].chunksize[:-1])
    sides = given.copy()
    while math.prod(sides) > max(1, _CHUNK_BYTES // point_bytes):
        longest = sides.index(max(sides))
        sides[longest] = math.ceil(sides[longest] / 2)
    return arrays if sides == given else [array.rechunk((*sides, -1)) for array in arrays]


def _chunk_values(
    *rows: NDArray[Any], plan: Plan, jobs: int, block_info: dict[Any, Any]
) -> NDArray[np.float64]:
    leading = rows[0].shape[:-1]
    arrays = [
        own.reshape((*leading, *source.storage.shape))
        for own, source in zip(rows, plan.sources, strict=True)
    ]
    origin = tuple([start for start, _ in block_info[None]["array-location"][:-1]])
    return evaluate(plan, arrays, jobs, origin).reshape((*leading, math.prod(plan.shape)))
