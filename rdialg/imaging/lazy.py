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
from rdialg.imaging.maps import Maps
from rdialg.imaging.request import Request
from rdialg.imaging.sweeps import margins
from rdialg.pixels.boxes import Box, shifted, widened
from rdialg.pixels.levels import Summary, merged

_SMALL_BYTES = 128 << 20
_CHUNK_BYTES = 256 << 20  # of the result, which is many times the size of the pixels


def lazy_maps(request: Request, image: Image) -> Any:
    """Return the maps, with the pixels' chunks unless those are too small or too large."""
    pixels = image.pixels
    count, dtype = len(request.names(image.channels)), request.result_type(image.dtype)
    reach = margins(request, max(request.sigmas), image.shape)
    chunks = _chunks(image.spatial(pixels.chunks), reach, count * dtype.itemsize)
    arrays = [
        _channels_first(array, image, chunks) for array in (pixels, image.mask) if array is not None
    ]
    summaries = None
    if pixels.nbytes <= _SMALL_BYTES:
        summaries = delayed(_survey)(request.standardize, image.no_data, None, *arrays)
    elif request.standardize:
        # At once: as a part of the graph, it would make Dask keep every chunk until it is done.
        summaries = _survey_by_chunks(arrays, image.no_data)
    depths = [margin if len(sizes) > 1 else 0 for margin, sizes in zip(reach, chunks, strict=True)]
    depth = dict(enumerate([0, *depths]))
    maps = da.map_blocks(
        _chunk_maps,
        *(overlap(array, depth, "none", allow_rechunk=False) for array in arrays),
        request=request,
        no_data=image.no_data,
        summaries=summaries,
        edges=[[0, *accumulate(sizes)] for sizes in chunks],
        depths=depths,
        chunks=((count,), *chunks),
        meta=np.empty((0,) * (len(chunks) + 1), dtype),
    )
    return da.moveaxis(maps, 0, -1)


def _chunks(
    given: Sequence[Sequence[int]], reach: Sequence[int], pixel_bytes: int
) -> list[tuple[int, ...]]:
    """Halve chunks while their maps are too large; join those that are thinner than a margin."""
    chunks = [tuple(size for size in sizes if size) for sizes in given]
    while math.prod(map(max, chunks)) * pixel_bytes > _CHUNK_BYTES:
        axis = max(range(len(chunks)), key=lambda a: max(chunks[a]) / reach[a])
        longest = max(chunks[axis])
        if longest < 4 * reach[axis]:
            break
        halves = ((n // 2, n - n // 2) if 2 * n > longest else (n,) for n in chunks[axis])
        chunks[axis] = tuple(size for pair in halves for size in pair)
    return [
        ensure_minimum_chunksize(min(margin, sum(sizes)), sizes)
        for margin, sizes in zip(reach, chunks, strict=True)
    ]


def _channels_first(array: Any, image: Image, chunks: Sequence[tuple[int, ...]]) -> Any:
    array = array if isinstance(array, da.Array) else da.from_array(array, asarray=False)
    if array.ndim == len(chunks):
        return array[None].rechunk((1, *chunks))
    return da.moveaxis(array, image.channel_axis, 0).rechunk((image.channels, *chunks))


def _as_image(
    no_data: float | None, pixels: NDArray[Any], mask: NDArray[Any] | None = None
) -> Image:
    missing = no_data if mask is None else mask[0] if len(mask) == 1 else mask
    return Image(pixels, pixels.ndim - 1, 0, missing)


def _survey(
    moments: bool, no_data: float | None, origin: Sequence[int] | None, *arrays: NDArray[Any]
) -> list[Summary]:
    """Return the summaries of the whole image, or of the part that starts at ``origin``."""
    image = _as_image(no_data, *arrays)
    if origin is None:
        return image.summaries(moments)
    return image.piece(tuple(slice(0, size) for size in image.shape)).summaries(moments, origin)


def _survey_by_chunks(arrays: Sequence[Any], no_data: float | None) -> list[Summary]:
    starts = [[0, *accumulate(sizes)] for sizes in arrays[0].chunks[1:]]
    pieces = [array.to_delayed()[0] for array in arrays]
    parts = [
        delayed(_survey)(
            True,
            no_data,
            [along[i] for along, i in zip(starts, index, strict=True)],
            *(each[index] for each in pieces),
        )
        for index in np.ndindex(pieces[0].shape)
    ]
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
    box: Box = tuple(slice(*along[i : i + 2]) for along, i in zip(edges, block_id[1:], strict=True))
    around = widened(box, depths, [along[-1] for along in edges])
    summaries = summaries or _survey(False, no_data, [span.start for span in around], *arrays)
    maps = Maps(request, _as_image(no_data, *arrays), summaries=summaries)
    return np.moveaxis(maps.region(shifted(box, around)), -1, 0)
