"""The certificate of three dimensions and of SL: a stage for each degree, as each needs the last.

A block carries where the earlier generators stand in the file. It finds the bases that it builds on
again, and each process keeps them: those of the lower degrees cost little beside the highest two,
and far less than sending them with every block.
"""

import gzip
import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from math import comb
from typing import Any

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.ranks.bases import decoded, full_basis
from rdialg.algebra.ranks.effort import effort, graph_seconds, jacobian_effort
from rdialg.algebra.ranks.functional import functional_set
from rdialg.algebra.ranks.members import filled, scalar_free_shapes, shape_generators
from rdialg.algebra.ranks.method import only_probable
from rdialg.algebra.ranks.shapes import Shape, harmonics, invariant_count, pattern_of
from rdialg.certificate import records
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Block, Cost, Result, Stage, Tally, batches
from rdialg.certificate.structures import structure_lines
from rdialg.limits import MAX_CHECKED_DIMENSION
from rdialg.operators.census import graph_count
from rdialg.operators.graph import structures
from rdialg.operators.search import listing_seconds
from rdialg.system.progress import phase

_Places = tuple[tuple[Shape, int], ...]  # the index of each shape's first generator

# Each block is gzipped by itself, so this and `_weight` are part of a compressed file's bytes.
_WEIGHT_PER_BLOCK = 300_000

_BYTES_PER_PROCESS = 100_000_000


def stages(job: Job, compress: bool) -> Iterator[Stage]:
    """Yield every block but the end record, in the order of the file."""
    space, (degree, order) = job.space, job.bounds
    block = partial(Block, job, compress)
    places: dict[Shape, int] = {}
    shape: Shape = ()
    written = 0

    def lines(result: Result) -> list[bytes]:
        return (gzip.decompress(result.data) if compress else result.data).splitlines()

    def note_generators(result: Result) -> None:
        nonlocal written, shape
        for line in lines(result):
            if line.startswith(b'{"type":"shape"'):
                shape = tuple(map(tuple, json.loads(line)["harmonics"]))
            elif line.startswith(b'{"type":"generator"'):
                if shape:
                    places.setdefault(shape, written)
                written += 1

    def note_rank(result: Result) -> None:
        if not json.loads(lines(result)[-1])["maximal"]:
            warnings.warn(only_probable(degree), stacklevel=5)

    if (largest := effort(space, degree, order).largest) > MAX_CHECKED_DIMENSION:
        warnings.warn(
            f"a shape has {largest:,} invariants and verify takes at most "
            f"{MAX_CHECKED_DIMENSION:,}, so it will not be able to check this certificate",
            stacklevel=4,
        )
    yield Stage([block("opening", ())], note_generators)
    for n in range(2, degree + 1):
        # A factor leaves at least two points for the others.
        earlier = tuple((shape, at) for shape, at in places.items() if len(shape) <= n - 2)
        runs = batches(
            scalar_free_shapes(space, n, order), _WEIGHT_PER_BLOCK, partial(_weight, job)
        )
        with phase(f"listing the shapes of degree {n}"):
            blocks = [block("shapes", (earlier, run)) for run in runs]
        yield Stage(blocks, note_generators if n <= degree - 2 else None, f"degree {n} of {degree}")
    if job.graphs:
        blocks = [block("structures", (each,)) for each in structures(space, degree, order)]
        yield Stage(blocks, description="graphs")
    yield Stage([block("functional", ())], note_rank, "functional set")


def _weight(job: Job, shape: Shape) -> int:
    """Return a measure of a shape's work, in whole numbers so that every machine agrees."""
    pattern = pattern_of(job.space.group, shape)[0]
    size = invariant_count(pattern, modulo_squares=True)
    return 200 + 5 * invariant_count(pattern) + 100 * size + size * size // 4


def cost(job: Job) -> Cost:
    """Return a job's cost."""
    space, (degree, order) = job.space, job.bounds
    work = effort(space, degree, order)
    kinds = sum(height > 0 for _, height, _ in harmonics(space, order))
    sizes, exact = {"shapes": comb(kinds + degree, degree) - 1}, work.complete
    jacobian_seconds, jacobian_bytes = jacobian_effort(space, degree, order)
    factors = work.members * degree / 3  # that the products' records list
    seconds = work.search_seconds + work.naming_seconds + 4 * jacobian_seconds
    seconds += 4e-5 * work.shapes + 4e-6 * work.members + 4e-7 * factors
    disk = 100 * work.shapes + 4 * factors + 150 * work.generators
    if job.graphs:
        counted = graph_count(space, degree, order)
        sizes["graphs"] = counted or 0
        exact &= counted is not None
        seconds += sizes["graphs"] * graph_seconds(space, degree, order)
        seconds += listing_seconds(space, degree, order)
        disk += 400 * sizes["graphs"]
    memory = _BYTES_PER_PROCESS + 150 * work.largest_matrix**2 + 200 * work.shapes
    memory += 1e6 * work.search_seconds**0.8 + jacobian_bytes  # the bases and values kept
    return Cost(sizes, exact, seconds, int(disk), int(memory))


def _opening(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    space, (degree, order) = job.space, job.bounds
    yield records.sets_header(job)
    for harmonic in harmonics(space, order):
        yield from _generator_lines(job, (harmonic,), tally)
    if job.linear and not job.graphs:  # its members have no records, and each basis has its size
        below = [0] * (degree + 1)
        for k in range(1, order + 1):
            sizes = [*map(sum, hilbert_series(space, degree, k))]
            tally.update({("linear", n, k): sizes[n] - below[n] for n in range(1, degree + 1)})
            below = sizes


def _shapes(job: Job, items: tuple[_Places, tuple[Shape, ...]], tally: Tally) -> Iterator[str]:
    places = dict(items[0])
    for shape in items[1]:
        yield records.record("shape", harmonics=shape)
        yield from _generator_lines(job, shape, tally)
        pattern, slots = pattern_of(job.space.group, shape)
        products = [
            squares + cofactor
            for squares, cofactors in full_basis(pattern)
            for cofactor in cofactors
        ]
        products = [product for product in products if len(product) > 1]
        index = {}
        for code in set().union(*products):
            counts, number = decoded(code)
            index[code] = places[filled(slots, counts)] + number
        yield records.record(
            "products", products=[sorted(map(index.__getitem__, p)) for p in products]
        )


def _generator_lines(job: Job, shape: Shape, tally: Tally) -> Iterator[str]:
    for operator in shape_generators(job.space.group, shape):
        tally["polynomial", operator.degree, operator.order] += 1
        yield records.member("generator", operator)


def _functional(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    found = functional_set(job.space, *job.bounds, lambda structure: None)
    for operator in found.members:
        tally["functional", operator.degree, operator.order] += 1
        yield records.member("functional", operator)
    yield records.record("rank", maximal=found.maximal)


SECTIONS: dict[str, Callable[[Job, Any, Tally], Iterator[str]]] = {
    "opening": _opening,
    "shapes": _shapes,
    "structures": structure_lines,
    "functional": _functional,
}
