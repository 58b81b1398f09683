"""The certificate of three dimensions and of SL: a stage for each degree, as each needs the last.

A block carries where the earlier generators stand in the file. It finds the bases that it builds on
again, and each process keeps them: those of the lower degrees cost little beside the highest two,
and far less than sending them with every block.

Covariants are a module over the invariants, so their stages follow those of the ring.
"""

import json
from collections.abc import Iterator
from functools import partial
from math import comb

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.ranks.bases import full_basis
from rdialg.algebra.ranks.codes import decoded
from rdialg.algebra.ranks.effort import effort, graph_seconds, jacobian_effort
from rdialg.algebra.ranks.functional import functional_set
from rdialg.algebra.ranks.members import filled, scalar_free_shapes, shape_generators
from rdialg.algebra.ranks.method import only_probable
from rdialg.algebra.ranks.shapes import (
    Shape,
    harmonics,
    invariant_count,
    marked_harmonics,
    scalars,
    type_and_slots,
    type_of,
    without_scalars,
)
from rdialg.certificate import records
from rdialg.certificate.job import Job
from rdialg.certificate.plan import (
    Block,
    Cost,
    Result,
    SectionWriter,
    Stage,
    Tally,
    batches,
    generator_records,
    tally_key,
)
from rdialg.certificate.structures import graph_size, structure_lines
from rdialg.limits import MAX_CHECKED_DIMENSION
from rdialg.operators.graph import structures
from rdialg.operators.search import listing_seconds
from rdialg.space import Space
from rdialg.system.progress import phase
from rdialg.system.warning import warn

_Places = tuple[tuple[Shape, int], ...]  # the index of each shape's first generator

# Each block is gzipped by itself, so this and `_weight` are part of a compressed file's bytes.
_WEIGHT_PER_BLOCK = 300_000

# The cost model, beside that of `algebra.ranks.effort`. Its figures are fitted to the times, sizes
# and memory that scripts/benchmark_estimates.py measures.
_JACOBIAN_PASSES = 4
_SECONDS_PER_SHAPE = 4e-5
_SECONDS_PER_MEMBER = 4e-6
_SECONDS_PER_FACTOR = 4e-7
_DISK_PER_SHAPE = 100
_DISK_PER_FACTOR = 4
_DISK_PER_GENERATOR = 150
_DISK_PER_GRAPH = 400
_BYTES_PER_PROCESS = 100_000_000
_BYTES_PER_MATRIX_ENTRY = 150
_BYTES_PER_SHAPE = 200
# The bases and values that are kept grow a little more slowly than the time that found them.
_KEPT_BYTES_AFTER_A_SECOND = 1e6
_KEPT_GROWTH = 0.8


class _GeneratorIndex:
    """Where each shape's generators stand, as read from the blocks that are finished."""

    def __init__(self, job: Job, compress: bool) -> None:
        self._compress = compress
        # A record has only its channels' numbers, and a part equals no plain number.
        every = harmonics(job.space, job.order) + marked_harmonics(job.space)
        self._harmonics = {tuple(map(int, harmonic)): harmonic for harmonic in every}
        self._places: dict[Shape, int] = {}
        self._shape: Shape = ()  # none at first: the scalars come before any shape's record
        self._count = 0

    def absorb(self, result: Result) -> None:
        """Note the generators of the next block."""
        for line in records.lines_of(result.data, self._compress):
            if line.startswith(b'{"type":"shape"'):
                listed = json.loads(line)["harmonics"]
                self._shape = tuple([self._harmonics[tuple(harmonic)] for harmonic in listed])
            elif line.startswith(b'{"type":"generator"'):
                if self._shape:
                    self._places.setdefault(self._shape, self._count)
                self._count += 1

    def up_to(self, degree: int) -> _Places:
        """Return the places of the shapes up to a degree."""
        return tuple((shape, at) for shape, at in self._places.items() if len(shape) <= degree)


def stages(job: Job, compress: bool) -> Iterator[Stage]:
    """Yield every block but the end record, in the order of the file."""
    space = job.space
    degree, order = job.bounds
    block = partial(Block, job, compress)
    index = _GeneratorIndex(job, compress)

    def warn_unless_maximal(result: Result) -> None:
        rank_record = json.loads(records.lines_of(result.data, compress)[-1])
        if not rank_record["maximal"]:
            warn(only_probable(degree))

    largest = effort(space, degree, order).largest
    if largest > MAX_CHECKED_DIMENSION:
        warn(
            f"a shape has {largest:,} invariants and verify takes at most "
            f"{MAX_CHECKED_DIMENSION:,}, so it will not be able to check this certificate"
        )
    yield Stage([block("opening", ())], index.absorb)
    yield from _shape_stages(job, compress, space.of_invariants(), index)
    if space.covariants:
        yield Stage([block("marked scalars", ())], index.absorb)
        yield from _shape_stages(job, compress, space, index)
    if job.graphs:
        blocks = [block("structures", (each,)) for each in structures(space, degree, order)]
        yield Stage(blocks, description="graphs")
    yield Stage([block("functional", ())], warn_unless_maximal, "functional set")


def _shape_stages(
    job: Job, compress: bool, space: Space, index: _GeneratorIndex
) -> Iterator[Stage]:
    """Yield a stage for each degree of the job's ring, or of its module."""
    degree, order = job.bounds
    marked_points = 1 if space.covariants else 0
    for n in range(space.lowest_degree + 1, degree + 1):
        # A factor leaves at least two points for the others, so the last two degrees give none.
        earlier = index.up_to(n + marked_points - 2)
        shapes = scalar_free_shapes(space, n, order)
        with phase(f"listing the shapes of degree {n}"):
            runs = batches(shapes, _WEIGHT_PER_BLOCK, partial(_weight, job))
            blocks = [Block(job, compress, "shapes", (earlier, run)) for run in runs]
        # The module's generators are numbered after all of the ring's.
        is_needed = n <= degree - 2 or space != job.space
        description = f"degree {n} of {degree}"
        if space.covariants:
            description = f"covariants of {description}"
        yield Stage(blocks, index.absorb if is_needed else None, description)


def _weight(job: Job, shape: Shape) -> int:
    """Return a measure of a shape's work, in whole numbers so that every machine agrees."""
    shape_type = type_of(job.space.group, shape)
    listed = invariant_count(shape_type)  # the products that are written
    rows = invariant_count(shape_type, modulo_squares=True)  # those evaluated and eliminated
    return 200 + 5 * listed + 100 * rows + rows * rows // 4


def cost(job: Job) -> Cost:
    """Return a job's cost."""
    space = job.space
    degree, order = job.bounds
    work = effort(space, degree, order)
    moving = without_scalars(space.group, harmonics(space, order))
    marked = without_scalars(space.group, marked_harmonics(space))
    sizes = {"shapes": (comb(len(moving) + degree, degree) - 1) * (1 + len(marked))}
    uncounted = [] if work.complete else ["products"]
    jacobian_seconds, jacobian_bytes = jacobian_effort(space, degree, order)
    factors = work.members * degree / 3  # that the products' records list
    seconds = work.search_seconds + work.naming_seconds + _JACOBIAN_PASSES * jacobian_seconds
    seconds += (
        _SECONDS_PER_SHAPE * work.shapes
        + _SECONDS_PER_MEMBER * work.members
        + _SECONDS_PER_FACTOR * factors
    )
    disk = (
        _DISK_PER_SHAPE * work.shapes
        + _DISK_PER_FACTOR * factors
        + _DISK_PER_GENERATOR * work.generators
    )
    if job.graphs:
        sizes["graphs"], exact = graph_size(job)
        if not exact:
            uncounted.append("graphs")
        seconds += sizes["graphs"] * graph_seconds(space, degree, order)
        seconds += listing_seconds(space, degree, order)
        disk += _DISK_PER_GRAPH * sizes["graphs"]
    memory = (
        _BYTES_PER_PROCESS
        + _BYTES_PER_MATRIX_ENTRY * work.largest_matrix**2
        + _BYTES_PER_SHAPE * work.shapes
        + _KEPT_BYTES_AFTER_A_SECOND * work.search_seconds**_KEPT_GROWTH
        + jacobian_bytes
    )
    return Cost(sizes, uncounted, seconds, int(disk), int(memory))


def _opening(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    yield records.sets_header(job)
    for harmonic in scalars(job.space.of_invariants(), job.order):
        yield from _generator_lines(job, (harmonic,), tally)
    if job.linear and not job.graphs:
        _tally_linear_set(job, tally)


def _marked_scalars(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    for harmonic in scalars(job.space, job.order):
        yield from _generator_lines(job, (harmonic,), tally)


def _tally_linear_set(job: Job, tally: Tally) -> None:
    """Count from the Hilbert series: the members have no records, and each basis has its size."""
    degree, order = job.bounds
    below = [0] * (degree + 1)
    for k in range(1, order + 1):
        sizes = [even + odd for even, odd in hilbert_series(job.space, degree, k)]
        for n in range(job.space.lowest_degree, degree + 1):
            tally["linear", n, k] += sizes[n] - below[n]
        below = sizes


def _shapes(job: Job, items: tuple[_Places, tuple[Shape, ...]], tally: Tally) -> Iterator[str]:
    earlier, shapes = items
    places = dict(earlier)
    for shape in shapes:
        yield records.record("shape", harmonics=shape)
        yield from _generator_lines(job, shape, tally)
        yield records.record("products", products=_products(job, shape, places))


def _products(job: Job, shape: Shape, places: dict[Shape, int]) -> list[list[int]]:
    """Return the members of a shape's basis that are products, each as its generators' indices."""
    shape_type, slots = type_and_slots(job.space.group, shape)
    products = []
    for squares, cofactors in full_basis(shape_type):
        products += [squares + cofactor for cofactor in cofactors]
    products = [product for product in products if len(product) > 1]
    index = {}
    for code in set().union(*products):
        counts, number = decoded(code)
        index[code] = places[filled(slots, counts)] + number
    return [sorted([index[code] for code in product]) for product in products]


def _generator_lines(job: Job, shape: Shape, tally: Tally) -> Iterator[str]:
    return generator_records(job.space, shape_generators(job.space.group, shape), tally)


def _functional(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    found = functional_set(job.space, *job.bounds, lambda structure: None)
    for operator in found.members:
        tally[tally_key("functional", operator)] += 1
        yield records.member("functional", operator)
    yield records.record("rank", maximal=found.maximal)


SECTIONS: dict[str, SectionWriter] = {
    "opening": _opening,
    "shapes": _shapes,
    "marked scalars": _marked_scalars,
    "structures": structure_lines,
    "functional": _functional,
}
