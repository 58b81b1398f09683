"""What the search for syzygies will take, from the Hilbert series alone.

The seconds are those of a model, fitted to `scripts/benchmark_syzygies.py estimates`. How many
equations there are is not known beforehand, so the model is too high where they are few.
"""

from collections.abc import Iterator
from math import comb

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.ranks.effort import effort, last_degree
from rdialg.algebra.sizes import scalar_free_sizes
from rdialg.algebra.weights.families import top_degree
from rdialg.space import Space

LOWEST_DEGREE = 4  # of a syzygy: each term has two factors or more, and none of them is a scalar

# All of these are seconds, and were fitted to the times of that script's jobs.
_PER_POINT_OF_A_SHAPE = 4e-6  # to list the shapes
_PER_INVARIANT = 1e-5  # without scalars, to find the standard products
_PER_PAIR_IN_A_SHAPE = 8e-7  # of such invariants, likewise
# To solve for the equations, a member of the linear set costs a quadratic in its structure's size.
_SOLVING_BY_WEIGHTS = (1.5e-4, 7e-7, 4e-9)
_SOLVING_BY_RANKS = (4e-4, 3e-6, 2e-8)


def search_seconds(space: Space, degree: int, order: int) -> Iterator[float]:
    """Yield the time up to each degree from 1 on. A caller may stop before counting gets slow."""
    if space.rotations_commute:
        last_generator, solving = top_degree(space.highest_height(order)), _SOLVING_BY_WEIGHTS
    else:
        last_generator, solving = last_degree(space, order), _SOLVING_BY_RANKS
    # No syzygy was seen above twice the generators' degree. Only this guess uses that.
    last_syzygy = 2 * last_generator
    tensors = len(space.tensors_within(order))
    seconds = 0.0
    members, without_scalars = [1], [(1, 1)]  # by degree
    for n in range(1, degree + 1):
        if n == len(members):  # count twice as far each time
            further = min(degree, 2 * n)
            members = [*map(sum, hilbert_series(space, further, order))]
            without_scalars = scalar_free_sizes(space, further, order)
        invariants, shapes = without_scalars[n]
        per_invariant = _PER_INVARIANT + _PER_PAIR_IN_A_SHAPE * invariants / shapes
        seconds += _PER_POINT_OF_A_SHAPE * n * shapes + invariants * per_invariant
        if LOWEST_DEGREE <= n <= last_syzygy:
            size = members[n] / comb(tensors + n - 1, n)  # of the mean structure
            seconds += members[n] * sum(each * size**power for power, each in enumerate(solving))
        if space.rotations_commute:
            yield seconds
        else:
            yield seconds + _factor_seconds(space, n, order)


def _factor_seconds(space: Space, degree: int, order: int) -> float:
    """Return the time for the factors' exact values: as for finding them, but at many primes."""
    highest = min(degree - 2, last_degree(space, order))
    return effort(space, highest, order).search_seconds * highest / 2
