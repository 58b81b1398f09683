"""Measuring a channel's range, whole or in parts, and turning pieces of it into floats."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.pixels.dtypes import full_scale, warn_if_faint

_PIECE_PIXELS = 1 << 17  # their float64 fits the cache


class Summary(NamedTuple):
    """The pixels of one channel that are not missing. Mean and deviation are 0 unless asked for."""

    size: int = 0
    low: float = 0.0
    high: float = 0.0
    mean: float = 0.0
    deviation: float = 0.0


class Levels(NamedTuple):
    """How the pixels of one channel become floats: ``(max(pixel, floor) - offset) / divisor``."""

    floor: int | None
    offset: float
    divisor: float
    peak: float  # the largest magnitude that results
    span: float  # the largest difference that results

    def convert(
        self, pixels: NDArray[Any], out: NDArray[Any], gaps: NDArray[np.bool_] | None = None
    ) -> None:
        """Write the floats that ``pixels`` stand for, and 0 in the gaps."""
        if gaps is not None:
            with np.errstate(all="ignore"):  # a no-data value may be anything
                self.convert(pixels, out)
            np.copyto(out, 0, where=gaps)
            return
        if self.floor is not None:
            pixels = np.maximum(pixels, self.floor)
        if self.offset:
            pixels = np.subtract(pixels, self.offset, dtype=np.float64)
        if self.divisor == 1:
            out[...] = pixels
        else:
            # A true division gives the same float for the same grey at 8 and at 16 bits.
            np.divide(pixels, self.divisor, out=out, dtype=np.result_type(pixels, out))


def levels_of(
    summary: Summary,
    dtype: np.dtype[Any],
    *,
    standardize: bool,
    preserve_range: bool,
    differences_only: bool = False,
) -> Levels:
    """Return the conversion of a channel.

    With ``differences_only``, a background that outweighs the picture is taken off, which is exact
    and leaves all of float32's digits to the picture.
    """
    _, low, high, mean, deviation = summary
    floor, offset, divisor = None, 0.0, 1.0
    if standardize:
        offset, divisor = mean, deviation or 1.0
    elif not preserve_range:
        warn_if_faint(dtype, max(-low, high))
        divisor = float(full_scale(dtype))
        if dtype.kind == "i" and low <= -divisor:  # as in scikit-image, -128 is -1 too
            floor = -full_scale(dtype)
    background_outweighs = high - low < min(abs(low), abs(high))
    if differences_only and not standardize and background_outweighs:
        offset = low
    peak = max(abs(low - offset), abs(high - offset)) / divisor
    return Levels(floor, offset, divisor, peak, (high - low) / divisor)


def summarize(pixels: NDArray[Any], moments: bool) -> Summary | None:
    """Return the pixels' range and, if asked, their ``moments``; None if some are not finite."""
    if not pixels.size:
        return Summary()
    rows = max(1, _PIECE_PIXELS // pixels[0].size)
    pieces = [pixels[top : top + rows] for top in range(0, len(pixels), rows)]
    # The maximum finds each piece still in the cache.
    ends = np.array([(piece.min(), piece.max()) for piece in pieces])
    low, high = float(ends.min()), float(ends.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        return None
    if not moments or low == high:
        return Summary(pixels.size, low, high, low if moments else 0.0)
    # Piece by piece, to copy no large image; and from 0 to 1, so that no square overflows.
    span = _span(low, high)
    sums = []
    for piece in pieces:
        scaled = np.subtract(piece, low, dtype=np.float64) / span
        sums.append((scaled.size, scaled.mean(), scaled.var()))
    return _combined(sums, low, high)


def merged(summaries: Sequence[Summary]) -> Summary:
    """Return the summary of a channel, given those of its parts."""
    parts = [summary for summary in summaries if summary.size]
    if len(parts) < 2:
        return parts[0] if parts else Summary()
    low, high = min(part.low for part in parts), max(part.high for part in parts)
    if not any(part.mean or part.deviation for part in parts):
        return Summary(sum(part.size for part in parts), low, high)
    span = _span(low, high) or 1
    scaled = [(part.size, (part.mean - low) / span, (part.deviation / span) ** 2) for part in parts]
    return _combined(scaled, low, high)


def _span(low: float, high: float) -> float:
    if math.isinf(high - low):
        raise InputError(
            f"the range of the pixels, {low:g} to {high:g}, overflows float64; scale them down"
        )
    return high - low


def _combined(sums: list[tuple[int, float, float]], low: float, high: float) -> Summary:
    """Join the sizes, means and variances of pieces, with ``low`` as 0 and ``high`` as 1."""
    counts, means, variances = np.array(sums).T
    mean = float(np.average(means, weights=counts))
    # The law of total variance: that within the pieces, and that between them.
    deviation = math.sqrt(np.average(variances + (means - mean) ** 2, weights=counts))
    return Summary(
        int(counts.sum()), low, high, low + mean * (high - low), deviation * (high - low)
    )
