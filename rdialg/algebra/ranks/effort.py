"""What the search will take, from the shape types' dimensions alone.

The seconds are those of a model, and no clock is read, so what is refused in memory is the same on
every machine. Unless its comment says otherwise, a constant of the model is fitted to the processor
time of the jobs `ranks` and `fitted` of scripts/benchmark_estimates.py. They were fitted together,
so none is a measurement of its step alone.
"""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations_with_replacement
from math import log, prod
from random import Random
from typing import NamedTuple

from rdialg.algebra.ranks.shapes import (
    Harmonic,
    Shape,
    ShapeType,
    component_count,
    harmonics,
    invariant_count,
    marked_harmonics,
    shape_count,
    slot_supply,
    type_of,
    without_scalars,
)
from rdialg.algebra.sizes import spoken
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_SECONDS
from rdialg.operators.census import multisets
from rdialg.space import Space

# These are chosen, not fitted.
_SAMPLE = 200  # shapes of one degree, which stand for all of them
_HOPELESS_SECONDS = 1e7  # beyond which no higher degree is estimated
_MAX_MATRIX = 10**15  # rows; any more could overflow a float when cubed and multiplied
_SEARCHES_WITH_PSEUDO = 3  # under O: a type's own, and under SO its own and an odd one's

# Listing the shapes, and putting their generators in canonical form
_SECONDS_PER_GENERATOR = 1.2e-4
_SECONDS_PER_SHAPE = 2e-5

# One shape type's basis
_SECONDS_IF_EMPTY = 2e-5
_SECONDS_TO_START = 3e-4
_SECONDS_PER_DIVISOR = 6e-7  # that is tried as a first factor's counts
_SECONDS_PER_ROW, _SECONDS_PER_ENTRY, _SECONDS_PER_CUBE = 1e-4, 1e-7, 4e-11  # of the matrix
_SECONDS_PER_CHAIN = 5e-4  # to draw it and put it in canonical form
_CHAINS_PER_GENERATOR = {"SO": 1.5, "O": 1.5, "SL": 3}
_EARLIER_GENERATORS = 15  # that are evaluated again at more jets, at most
_SPARE_JETS = 3  # as in `bases`
_DIVISORS_PER_POINT = 1 / 4  # what the types that divide a type cost, as a share of its own time

# One graph at one jet
_SECONDS_PER_PRODUCT = 1.5e-9
_BLAS_SIDE, _BLAS_SPEEDUP = 30, 20  # an inner side longer than about this is so much cheaper
_NARROW_DEGREE = 4  # graphs of a higher degree are wider than triangles
_SIDE_THAT_DOUBLES = {"SO": 30, "O": 30, "SL": 10}  # the work of those
_LEAST_TRIANGLES, _POINTS_PER_TRIANGLE = 0.1, 4

# Half of a matrix's rows are generators at the degree _HALF_DEGREE + _HALF_PER_LOG · log(height).
_HALF_DEGREE, _HALF_PER_LOG = 3.1, 4.2
_HALF_SHIFT_ODD_FORMS, _HALF_SHIFT_EVEN_FORMS = 0.2, -2.7  # under SL
_THINNING_POWER = 10  # how sharply the generators end after that

# The Jacobian
_SECONDS_PER_GRADIENT = 1e-3
_SECONDS_PER_ENTRY_AND_ROW, _SECONDS_PER_ENTRY_AND_TENSOR = 1e-10, 2e-8
_BYTES_PER_ENTRY, _BYTES_PER_ENTRY_AND_SPAN = 30, 10
_FUNCTIONAL_DEGREES = range(2, 8)  # among which one with enough generators is sought; not fitted
_USUAL_FUNCTIONAL_DEGREE = 4  # if none of those has; not fitted

# Solving for one graph of an exhaustive job
_SECONDS_PER_GRAPH, _SECONDS_PER_GRAPH_STEP = 5e-4, 6e-6
_ORDER_SHARE = {"SO": 1, "O": 0.85, "SL": 0.4}  # how much of a point's order makes it wide
_WIDEST_POWER = 5


class Effort(NamedTuple):
    """The work up to a degree, roughly. If it is not ``complete``, a lower degree was hopeless."""

    search_seconds: float = 0
    shapes: float = 0  # without scalars
    members: float = 0  # of their bases
    generators: float = 0
    largest: int = 0  # dimension of a shape
    largest_matrix: int = 0  # its dimension modulo the squares
    complete: bool = True

    @property
    def naming_seconds(self) -> float:
        """The time to list the shapes, and to put their generators in canonical form."""
        return _SECONDS_PER_GENERATOR * self.generators + _SECONDS_PER_SHAPE * self.shapes

    def plus(self, more: "Effort") -> "Effort":
        """Return the work of doing both."""
        return Effort(
            search_seconds=self.search_seconds + more.search_seconds,
            shapes=self.shapes + more.shapes,
            members=self.members + more.members,
            generators=self.generators + more.generators,
            largest=max(self.largest, more.largest),
            largest_matrix=max(self.largest_matrix, more.largest_matrix),
        )


def effort(space: Space, degree: int, order: int) -> Effort:
    """Return the work up to a degree. That for covariants includes the ring's."""
    total = Effort()
    for n in range(1, degree + 1):
        if n > 1:
            total = total.plus(_of_degree(space.of_invariants(), n, order))
        if space.covariants:
            total = total.plus(_of_degree(space, n, order))
        if total.search_seconds + total.naming_seconds > _HOPELESS_SECONDS:
            return total._replace(complete=n == degree)
    return total


@lru_cache(maxsize=1024)
def _of_degree(space: Space, degree: int, order: int) -> Effort:
    """Return the work of exactly one degree, from a sample of its shapes if they are many."""
    every = without_scalars(space.group, harmonics(space, order))
    supply = slot_supply(space, order)
    shapes_per_sampled = max(1, multisets(len(every), degree) / _SAMPLE)
    sampled = _sampled_shapes(every, degree)
    if space.covariants:
        marked = without_scalars(space.group, marked_harmonics(space))
        sampled = [[*shape, last] for shape in sampled for last in marked]
    sample = Counter(type_of(space.group, shape) for shape in sampled)
    total = Effort()
    for shape_type, times in sample.items():
        shapes = times * shapes_per_sampled
        dimension = invariant_count(shape_type)
        # All the shapes of a type share one search.
        seconds = shapes * basis_seconds(shape_type) / shape_count(shape_type, supply)
        more = Effort(
            search_seconds=seconds,
            shapes=shapes if dimension else 0,
            members=shapes * dimension,
            generators=shapes * _guessed_generators(shape_type),
            largest=dimension,
            largest_matrix=_matrix_size(shape_type),
        )
        total = total.plus(more)
    return total


def _sampled_shapes(every: list[Harmonic], degree: int) -> Iterable[Iterable[Harmonic]]:
    """Return all the shapes of a degree or, if they are many, some that are drawn evenly."""
    if multisets(len(every), degree) <= _SAMPLE:
        return combinations_with_replacement(every, degree)
    # Stars and bars: a star's harmonic is the number of bars before it.
    source, places = Random(0), range(len(every) + degree - 1)
    shapes = []
    for _ in range(_SAMPLE):
        stars = sorted(source.sample(places, degree))
        shapes.append([every[place - earlier] for earlier, place in enumerate(stars)])
    return shapes


@lru_cache(maxsize=1 << 16)
def basis_seconds(shape_type: ShapeType) -> float:
    """Return the time for a shape type's basis, once those of lower degree are known."""
    size = _matrix_size(shape_type)
    if not size or not shape_type.degree:
        return _SECONDS_IF_EMPTY
    divisors = prod(count + 1 for count in shape_type.counts)
    eliminating = (
        _SECONDS_TO_START
        + _SECONDS_PER_DIVISOR * divisors
        + _SECONDS_PER_ROW * size
        + _SECONDS_PER_ENTRY * size**2
        + _SECONDS_PER_CUBE * size**3
    )
    chains = _guessed_generators(shape_type) * _CHAINS_PER_GENERATOR[shape_type.group]
    # Earlier generators are evaluated at more jets too, which types with many slots share.
    earlier = min(size, _EARLIER_GENERATORS) / len(shape_type.counts) ** 3
    evaluating = (chains + earlier) * (size + _SPARE_JETS) * _seconds_per_jet(shape_type)
    seconds = eliminating + _SECONDS_PER_CHAIN * chains + evaluating
    if shape_type.group == "O" and shape_type.pseudo_points:
        return _SEARCHES_WITH_PSEUDO * seconds
    return seconds


def _seconds_per_jet(shape_type: ShapeType) -> float:
    """Return the time for a graph, taken as triangles whose sides hold half of a point's ends."""
    degree = shape_type.degree
    half = shape_type.ends / degree / 2
    # A side is as long as a symmetric tensor of that order has components.
    side = half + 1 if shape_type.dimension == 2 else (half + 1) * (half + 2) / 2
    products = side**2 * min(side, _BLAS_SIDE + side / _BLAS_SPEEDUP)
    triangles = max(_LEAST_TRIANGLES, (degree - 2) / _POINTS_PER_TRIANGLE)  # for each point
    seconds = _SECONDS_PER_PRODUCT * degree * triangles * products
    if degree > _NARROW_DEGREE:
        seconds *= 1 + side / _SIDE_THAT_DOUBLES[shape_type.group]
    return seconds


def _matrix_size(shape_type: ShapeType) -> int:
    return min(invariant_count(shape_type, modulo_squares=True), _MAX_MATRIX)


def _guessed_generators(shape_type: ShapeType) -> float:
    """Return roughly how many generators a shape type has: they thin out past a certain degree."""
    mean_height = max(1, shape_type.ends / shape_type.degree)
    half_degree = _HALF_DEGREE + _HALF_PER_LOG * log(mean_height)
    if shape_type.group == "SL":  # even orders have the invariants of SO(3) at half the height
        has_odd_form = any(height % 2 for height in shape_type.heights)
        half_degree += _HALF_SHIFT_ODD_FORMS if has_odd_form else _HALF_SHIFT_EVEN_FORMS
    thinning = 1 + (shape_type.degree / half_degree) ** _THINNING_POWER
    return float(_matrix_size(shape_type) / thinning)


def last_degree(space: Space, order: int) -> int:
    """Return a guess at the last generator's degree, for the estimate of a search for syzygies.

    It is read off the cases that are known, and is no bound.
    """
    if len(space.tensors_within(order)) == 1 and order % 2 == 0:  # their generators end early
        return 5 * order // 2
    return 5 * space.highest_height(order) if space.keeps_lengths else 4 * order - 2


def jacobian_effort(space: Space, degree: int, order: int) -> tuple[float, int]:
    """Return the seconds and bytes for the eliminations that choose the functional set."""
    if degree == 1:
        return 0, 0
    tensors = space.tensors_within(order)
    rank = variables = _variable_count(space, order)
    if degree == 2:  # each generator pairs two harmonics of one height
        supply = Counter(height for _, height, _ in harmonics(space, order))
        rank = min(variables, sum(multisets(number, 2) for number in supply.values()))
    # With several channels, a gradient goes into the span of each order from its own on.
    spans = (
        len({tensor.order for tensor in tensors}) / 2
        if space.channels > 1 or space.has_parts
        else 1
    )
    per_entry = _SECONDS_PER_ENTRY_AND_ROW * rank + _SECONDS_PER_ENTRY_AND_TENSOR * len(tensors)
    seconds = _SECONDS_PER_GRADIENT * rank + spans * rank * variables * per_entry
    return seconds, int(rank * variables * (_BYTES_PER_ENTRY + _BYTES_PER_ENTRY_AND_SPAN * spans))


def graph_seconds(space: Space, degree: int, order: int) -> float:
    """Return the time to solve for one graph. Most are dense, and of the highest orders."""
    orders = [tensor.order for tensor in space.tensors_within(order)]
    typical_order = sum(k**3 for k in orders) / sum(k**2 for k in orders)  # weighted by k²
    steps = (typical_order * _ORDER_SHARE[space.group]) ** min(degree - 1, _WIDEST_POWER)
    return _SECONDS_PER_GRAPH + _SECONDS_PER_GRAPH_STEP * steps


def least_functional_seconds(space: Space, degree: int, order: int) -> float:
    """Return the time for the degrees that give as many generators as there are variables."""
    variables = _variable_count(space, order)
    for lower in _FUNCTIONAL_DEGREES:
        if lower >= degree:
            break
        work = effort(space, lower, order)
        if work.generators > variables:
            return work.search_seconds
    return effort(space, min(degree, _USUAL_FUNCTIONAL_DEGREE), order).search_seconds


def _variable_count(space: Space, order: int) -> int:
    """Return the number of the Jacobian's columns."""
    tensors = space.marked_tensors or space.tensors_within(order)
    return sum(component_count(space, tensor) for tensor in tensors)


def shapes_seconds(space: Space, shapes: Iterable[Shape]) -> float:
    """Return the time for some shapes' bases, with that for the shapes that divide them."""
    seconds = 0.0
    for shape_type in {type_of(space.group, shape) for shape in shapes}:
        with_divisors = prod(1 + count * _DIVISORS_PER_POINT for count in shape_type.counts)
        seconds += basis_seconds(shape_type) * with_divisors
    return seconds


def check_seconds(seconds: float, limit: float = MAX_SECONDS) -> None:
    """Refuse what would take too long in memory."""
    if seconds > limit:
        raise TooLargeError(
            f"finding these invariants would take at least {spoken(int(seconds))} seconds by "
            f"estimate, and the limit is {limit}; use a lower order or degree"
        )
