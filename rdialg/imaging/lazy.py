"""The maps of a Dask array, as a Dask array: each chunk is filtered with its neighbours' margins.

The values depend on the whole image in two ways. `standardize` needs its mean and variance. And its
range decides whether a bright background is taken off first, and whether float32 is safe, which
changes only the rounding. So a small array is surveyed whole, and gives every bit that it gives in
memory. A large one is surveyed only to standardise it, so that a part costs only what it touches.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import dask.array as da
import numpy as np
from dask.array.overlap import ensure_minimum_chunksize, overlap
from dask.base import compute
from dask.delayed import delayed
from numpy.typing import NDArray

from rdialg.imaging.image import Image
from rdialg.imaging.regions import Maps
from rdialg.imaging.request import Request
from rdialg.imaging.sweeps import margins
from rdialg.pixels.boxes import shifted, widened
from rdialg.pixels.levels import Summary, merged

_SMALL_BYTES = 128 << 20  # of the pixels
_CHUNK_BYTES = 256 << 20  # of the result, which is many times the size of the pixels


def lazy_maps(request: Request, image: Image) -> Any:
    """Return the maps, with the pixels' chunks unless those are too small or too large."""
    pixels = image.pixels
    count = len(request.names(image.channels))
    dtype = request.result_type(image.dtype)
    radii = margins(request, max(request.sigmas), image.shape)
    chunks = _chunks(image.spatial(pixels.chunks), radii, count * dtype.itemsize)
    arrays = [_channels_first(pixels, image, chunks)]
    if image.mask is not None:
        arrays.append(_channels_first(image.mask, image, chunks))
    summaries = None
    if pixels.nbytes <= _SMALL_BYTES:
        summaries = delayed(_survey)(request.standardize, image.no_data, None, *arrays)
    elif request.standardize:
        # At once: as a part of the graph, it would make Dask keep every chunk until it is done.
        summaries = _survey_by_chunks(arrays, image.no_data)
    # Along an axis of one chunk there is no neighbour to borrow from.
    depths = [radius if len(sizes) > 1 else 0 for radius, sizes in zip(radii, chunks, strict=True)]
    depth_by_axis = dict(enumerate([0, *depths]))
    overlapping = [overlap(array, depth_by_axis, "none", allow_rechunk=False) for array in arrays]
    maps = da.map_blocks(
        _chunk_maps,
        *overlapping,
        request=request,
        no_data=image.no_data,
        summaries=summaries,
        edges=_edges(chunks),
        depths=depths,
        chunks=((count,), *chunks),
        meta=np.empty((0,) * (len(chunks) + 1), dtype),
    )
    return da.moveaxis(maps, 0, -1)


def _chunks(
    given: Sequence[Sequence[int]], radii: Sequence[int], pixel_bytes: int
) -> list[tuple[int, ...]]:
    """Halve chunks while their maps are too large; join those that are thinner than a margin."""
    chunks = [tuple(size for size in sizes if size > 0) for sizes in given]
    while math.prod(map(max, chunks)) * pixel_bytes > _CHUNK_BYTES:
        # Cut the axis on which the margins cost least, unless they would outweigh the halves.
        axis = max(range(len(chunks)), key=lambda axis: max(chunks[axis]) / radii[axis])
        if max(chunks[axis]) < 4 * radii[axis]:
            break
        chunks[axis] = _halved(chunks[axis])
    return [
        ensure_minimum_chunksize(min(radius, sum(sizes)), sizes)
        for radius, sizes in zip(radii, chunks, strict=True)
    ]


def _halved(sizes: Sequence[int]) -> tuple[int, ...]:
    """Cut in two each chunk that is over half as long as the longest.

    >>> _halved((9, 9, 2))
    (4, 5, 4, 5, 2)
    """
    longest = max(sizes)
    halved = []
    for size in sizes:
        if 2 * size > longest:
            halved += [size // 2, size - size // 2]
        else:
            halved.append(size)
    return tuple(halved)


def _edges(chunks: Sequence[Sequence[int]]) -> list[list[int]]:
    """Return where each chunk starts along each axis, and where the last one stops."""
    return [[0, *accumulate(sizes)] for sizes in chunks]


def _channels_first(array: Any, image: Image, chunks: Sequence[tuple[int, ...]]) -> Any:
    if not isinstance(array, da.Array):
        array = da.from_array(array, asarray=False)
    if array.ndim == len(chunks):
        return array[None].rechunk((1, *chunks))
    return da.moveaxis(array, image.channel_axis, 0).rechunk((image.channels, *chunks))


def _as_image(
    no_data: float | None, pixels: NDArray[Any], mask: NDArray[Any] | None = None
) -> Image:
    missing: Any = no_data
    if mask is not None:
        missing = mask[0] if len(mask) == 1 else mask
    return Image(pixels, pixels.ndim - 1, 0, missing)


def _survey(
    moments: bool, no_data: float | None, origin: Sequence[int] | None, *arrays: NDArray[Any]
) -> list[Summary]:
    """Return the summaries of the whole image, or of the part that starts at ``origin``."""
    image = _as_image(no_data, *arrays)
    if origin is None:
        return image.summaries(moments)
    return image.whole().summaries(moments, origin)


def _survey_by_chunks(arrays: Sequence[Any], no_data: float | None) -> list[Summary]:
    edges = _edges(arrays[0].chunks[1:])
    grids = [array.to_delayed()[0] for array in arrays]  # the channels are all in one chunk
    parts = []
    for index in np.ndindex(grids[0].shape):
        origin = [along[i] for along, i in zip(edges, index, strict=True)]
        pieces = [grid[index] for grid in grids]
        parts.append(delayed(_survey)(True, no_data, origin, *pieces))
    return [merged(channel) for channel in zip(*compute(*parts), strict=True)]


def _chunk_maps(
    *arrays: NDArray[Any],
    request: Request,
    no_data: float | None,
    summaries: Sequence[Summary] | None,
    edges: Sequence[Sequence[int]],
    depths: Sequence[int],
    block_id: Sequence[int],
) -> NDArray[Any]:
    """Return the maps (n, ...) of a chunk that comes with its margins."""
    index = block_id[1:]  # the first axis is the channels'
    box = tuple(slice(along[i], along[i + 1]) for along, i in zip(edges, index, strict=True))
    shape = [along[-1] for along in edges]
    around = widened(box, depths, shape)
    if not summaries:
        summaries = _survey(False, no_data, [span.start for span in around], *arrays)
    maps = Maps(request, _as_image(no_data, *arrays), summaries=summaries)
    return np.moveaxis(maps.region(shifted(box, around)), -1, 0)
