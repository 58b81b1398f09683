"""The compiled loop that sums the powers of coordinates, from which all moments come.

Along a run only the powers of x are summed. Those of y and z multiply each run's sums once.
"""

from typing import Any

import numpy as np

from rdialg.kernel.compiling import reordering
from rdialg.kernel.lanes import pointer, prefetch_to_read

# Small regions lie scattered in memory, so the start of a later run is fetched in advance.
_RUNS_AHEAD = 8
_FETCHED_BYTES = 192


@reordering
def _four_sums(weights: Any, x: float) -> tuple[bool, float, float, float, float]:
    """Return whether a weight is negative, and the sums of weight · x^p to p = 3. x grows by 1."""
    is_signed = False
    a = b = c = d = 0.0
    for i in range(len(weights)):
        is_signed |= weights[i] < 0
        weight = np.float64(weights[i])
        once = weight * x
        a += weight
        b += once
        c += once * x
        d += once * (x * x)
        x += 1
    return is_signed, a, b, c, d


@reordering
def _gross(weights: Any) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += abs(np.float64(weights[i]))
    return total


def sum_powers(
    weights: Any, runs: Any, centres: Any, slants: Any, exponents: Any, scratch: Any, totals: Any
) -> None:
    """Add to ``totals`` (regions, exponents + 1) the moments of some runs, and last their |mass|.

    A run has its first sample among ``weights``, its length, its region and its first place. The
    powers are of a place less its region's centre, with x − slant·y for x. ``scratch`` is a table
    of powers (axes, a multiple of 4), and room for the longest run.
    """
    starts, lengths, regions, places = runs
    powers, terms = scratch
    axes, count = powers.shape
    for run in range(len(starts)):
        later = starts[min(run + _RUNS_AHEAD, len(starts) - 1)]
        prefetch_to_read(pointer(weights), later, _FETCHED_BYTES)
        region = regions[run]
        for axis in range(1, axes):
            powers[axis, 0] = 1
            for p in range(1, count):
                powers[axis, p] = powers[axis, p - 1] * (places[run, axis] - centres[region, axis])
        x = places[run, 0] - centres[region, 0] - slants[region] * powers[1, 1]
        samples = weights[starts[run] : starts[run] + lengths[run]]
        along = powers[0]
        is_signed, along[0], along[1], along[2], along[3] = _four_sums(samples, x)
        for p in range(4, count, 4):
            for i in range(len(samples)):
                terms[i] = (samples[i] if p == 4 else terms[i]) * (x + i) ** 4
            sums = _four_sums(terms[: len(samples)], x)
            _, along[p], along[p + 1], along[p + 2], along[p + 3] = sums
        for index in range(len(exponents)):
            moment = 1.0
            for axis in range(axes):
                moment *= powers[axis, exponents[index, axis]]
            totals[region, index] += moment
        totals[region, len(exponents)] += _gross(samples) if is_signed else along[0]
