"""What the search for syzygies will take, from the Hilbert series alone.

The seconds are those of a model, fitted to `scripts/benchmark_syzygies.py estimates`. How many
equations there are is not known beforehand, so the model is too high where they are few.
"""

from collections.abc import Iterator
from math import comb

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.method import uses_weights
from rdialg.algebra.ranks.effort import effort, last_degree
from rdialg.algebra.sizes import scalar_free_sizes
from rdialg.algebra.weights.families import top_degree
from rdialg.space import Space


def search_seconds(space: Space, degree: int, order: int) -> Iterator[float]:
    """Yield the time up to each degree from 1 on. A caller may stop before counting gets slow."""
    tensors = len(space.tensors_within(order))
    # No syzygy was seen above twice the generators' degree. Only this guess uses that.
    top = 2 * (top_degree(order) if uses_weights(space) else last_degree(space, order))
    weights = (1.5e-4, 7e-7, 4e-9) if uses_weights(space) else (4e-4, 3e-6, 2e-8)
    seconds, members, without_scalars = 0.0, [1], [(1, 1)]
    for n in range(1, degree + 1):
        if n == len(members):
            members = [*map(sum, hilbert_series(space, min(degree, 2 * n), order))]
            without_scalars = scalar_free_sizes(space, min(degree, 2 * n), order)
        plain, shapes = without_scalars[n]
        seconds += 4e-6 * n * shapes + plain * (1e-5 + 8e-7 * plain / shapes)
        if 4 <= n <= top:  # no factor is a scalar, so no lower degree has an equation
            size = members[n] / comb(tensors + n - 1, n)
            seconds += members[n] * sum(w * size**power for power, w in enumerate(weights))
        yield seconds + (0 if uses_weights(space) else _factor_seconds(space, n, order))


def _factor_seconds(space: Space, degree: int, order: int) -> float:
    """Return the time for the factors' exact values: as for finding them, but at many primes."""
    highest = min(degree - 2, last_degree(space, order))
    return effort(space, highest, order).search_seconds * highest / 2
