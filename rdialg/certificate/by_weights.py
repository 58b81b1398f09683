"""The certificate of the plane's rotations: one stage, as nothing has to be searched for."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.method import method_for
from rdialg.algebra.sizes import linear_size, scalar_free_sizes
from rdialg.algebra.weights.families import Census, Family, families, family_census, family_size
from rdialg.algebra.weights.gauge import PlaneGauge
from rdialg.algebra.weights.generators import family_members, family_parts, generator_operator
from rdialg.algebra.weights.identities import dependent_generators, functional_identity
from rdialg.algebra.weights.jacobian import jacobian_minor
from rdialg.algebra.weights.monomials import Factor, MonomialPart
from rdialg.algebra.weights.reflections import (
    Heights,
    further_generators,
    further_heights,
    further_size,
)
from rdialg.certificate import records
from rdialg.certificate.job import Job, identity_terms
from rdialg.certificate.plan import (
    Block,
    Cost,
    SectionWriter,
    Stage,
    Tally,
    batches,
    generator_records,
    tally_key,
)
from rdialg.certificate.structures import graph_size, structure_lines
from rdialg.operators.census import multisets
from rdialg.operators.graph import Operator, structures
from rdialg.operators.search import listing_seconds
from rdialg.space import Space
from rdialg.system.progress import progress

# Each block is gzipped by itself, so these sizes are part of a compressed certificate's bytes.
_GENERATORS_PER_BLOCK = 4000
_FURTHER_PER_BLOCK = 1000
_STRUCTURES_PER_BLOCK = 16
_IDENTITIES_PER_BLOCK = 32

# The cost model. Its figures, here and in `_record_microseconds`, are fitted to the times, sizes
# and memory that scripts/benchmark_estimates.py measures.
_MICROSECONDS_PER_FAMILY_POINT = 45  # finding a family, and numbering its tree
_FAMILY_PAIRS_PER_MICROSECOND = 4  # under O, trying them for further generators
_ELIMINATION_STEPS_PER_MICROSECOND = 2
_EVEN_ELIMINATION_STEPS_PER_MICROSECOND = 5  # under O, where there are no odd candidates
_MICROSECONDS_PER_GAUGE_STEP = 4
_MICROSECONDS_PER_IDENTITY_TERM = 20
_BYTES_PER_IDENTITY_TERM = 100
_BYTES_PER_HELD_RECORD = 1500
_BYTES_PER_HELD_FACTOR = 90  # of a member of the linear set, in its block's lines
_BYTES_PER_PROCESS = 40_000_000
_MAX_CACHED_MEMBERS = 200_000  # past this many, the caches hold no more

_HOPELESS_MEMBERS = 10**12  # a job with so many is refused, whatever else it holds

_LINEAR, _FURTHER = "linear members", "further generators, roughly"


def stages(job: Job, compress: bool) -> Iterator[Stage]:
    """Yield every block but the end record, in the order of the file."""
    space = job.space
    degree, order = job.bounds
    sections: dict[str, Iterable[tuple[Any, ...]]] = {"opening": [()]}
    if space.covariants:  # the ring's generators come before the module's
        ring = space.of_invariants()
        sections["ring's generators"] = _family_batches(ring, degree, order)
        sections["ring's further"] = _further_batches(ring, degree, order)
    sections["generators"] = _family_batches(space, degree, order)
    sections["further"] = _further_batches(space, degree, order)
    if job.linear:
        size = 1 if job.graphs else _STRUCTURES_PER_BLOCK
        sections["structures"] = batches(structures(space, degree, order), size)
    if job.gauge:
        sections["gauge"] = batches(PlaneGauge(space, order).variables(), _IDENTITIES_PER_BLOCK)
    elif job.identities:
        sections["identities"] = batches(dependent_generators(degree, order), _IDENTITIES_PER_BLOCK)
    blocks = []
    for section, runs in sections.items():
        blocks += [Block(job, compress, section, items) for items in runs]
    yield Stage(blocks)


def _family_batches(space: Space, degree: int, order: int) -> Iterable[tuple[Family, ...]]:
    every = families(space, degree, order)
    return batches(every, _GENERATORS_PER_BLOCK, lambda family: family_size(space, family, order))


def _further_batches(space: Space, degree: int, order: int) -> Iterable[tuple[Heights, ...]]:
    if not space.has_reflections:
        return []
    searched = progress(further_heights(space, degree, order), "further generators")
    sizes = {heights: further_size(space, heights, order) for heights in searched}
    fruitful = [heights for heights, size in sizes.items() if size]
    return batches(fruitful, _FURTHER_PER_BLOCK, lambda heights: sizes[heights])


def cost(job: Job) -> Cost:
    """Return a job's cost."""
    space = job.space
    degree, order = job.bounds
    sizes: dict[str, int] = {}
    uncounted: list[str] = []

    def note(kind: str, number: int, exact: bool) -> None:
        sizes[kind] = number
        if not exact:
            uncounted.append(kind)

    if job.linear:
        note(_LINEAR, *linear_size(space, degree, order))
    if job.graphs:
        note("graphs", *graph_size(job))
    members = sizes.get(_LINEAR, 0)
    # The records in memory at once: the largest structure's graphs, and the cached members.
    held = sizes.get("graphs", 0) // 8 + min(members, _MAX_CACHED_MEMBERS) // 2
    microseconds = 0
    if members < _HOPELESS_MEMBERS:
        census = _census(job)
        note("generators", census.generators, census.exact)
        held += census.largest // 2
        microseconds += _MICROSECONDS_PER_FAMILY_POINT * census.points
        if space.has_reflections and degree > 3:  # counting the further ones is most of their work
            sizes[_FURTHER] = census.generators // 2
            microseconds += census.families**2 // _FAMILY_PAIRS_PER_MICROSECOND
        if job.linear and not uncounted:
            microseconds += _elimination_microseconds(job)
            held = max(held, _block_bytes(job) // _BYTES_PER_HELD_RECORD)
    disk = 0
    for kind, number in sizes.items():
        microseconds += number * _record_microseconds(job)[kind]
        disk += number * _record_bytes(job)[kind]
    if job.graphs:
        microseconds += int(1e6 * listing_seconds(space, degree, order))
    if job.gauge:
        microseconds += _MICROSECONDS_PER_GAUGE_STEP * (space.channels + order) * order**3
    elif job.identities:
        terms = identity_terms(degree, order)
        microseconds += _MICROSECONDS_PER_IDENTITY_TERM * terms
        disk += _BYTES_PER_IDENTITY_TERM * terms
        held += sizes.get("generators", 0)
    memory = _BYTES_PER_PROCESS + held * _BYTES_PER_HELD_RECORD
    return Cost(sizes, uncounted, microseconds // 10**6, disk, memory)


def _census(job: Job) -> Census:
    """Return what a job's families hold: with covariants, the module's and the ring's together."""
    own = family_census(job.space, *job.bounds)
    if not job.space.covariants:
        return own
    ring = family_census(job.space.of_invariants(), *job.bounds)
    return Census(
        generators=own.generators + ring.generators,
        families=own.families + ring.families,
        points=own.points + ring.points,
        largest=max(own.largest, ring.largest),
        exact=own.exact and ring.exact,
    )


def _elimination_microseconds(job: Job) -> int:
    """Return the time for the shapes' eliminations, and for their candidates' leading parts."""
    if job.space.has_odd:
        rate = _ELIMINATION_STEPS_PER_MICROSECOND
    else:
        rate = _EVEN_ELIMINATION_STEPS_PER_MICROSECOND
    total = 0
    for degree, (members, shapes) in enumerate(scalar_free_sizes(job.space, *job.bounds)):
        # Each member has `degree` factors, and meets the others of its shape.
        total += degree * members**2 // (shapes * rate)
    return total


def _block_bytes(job: Job) -> int:
    """Return the memory for a block of the linear set, whose lines are long at a high degree."""
    degree, order = job.bounds
    last_two_degrees = hilbert_series(job.space, degree, order)[-2:]  # one of them may be empty
    members = max(even + odd for even, odd in last_two_degrees)
    tensors = len(job.space.tensors_within(order))
    structure_count = 1 + multisets(tensors, degree) // 2  # half have an odd sum of orders
    return _BYTES_PER_HELD_FACTOR * degree * _STRUCTURES_PER_BLOCK * members // structure_count


def _record_microseconds(job: Job) -> dict[str, int]:
    """Return the fitted time for one record of each kind."""
    degree, order = job.bounds
    member = 55 + degree // 5 + order
    if job.space.has_reflections:
        # A shape then tries each of its divisors, and they are many if its harmonics differ.
        member += order + min(degree, order, 12) ** 2 * min(degree, 12) // 4
    graph = 15 * degree + 3 * degree**2 + 2 * order
    generator = 60 if job.space.is_general else 5  # only the latter's names come from templates
    return {"generators": generator, _FURTHER: 700, _LINEAR: member, "graphs": graph}


def _record_bytes(job: Job) -> dict[str, int]:
    """Return the typical length of one record of each kind."""
    degree, _ = job.bounds
    return {"generators": 170, _FURTHER: 200, _LINEAR: 150 + 15 * degree, "graphs": 300}


def independence_proof(
    space: Space, operators: list[Operator], order: int
) -> tuple[list[Operator], dict[str, Any]]:
    """Return the first functionally independent operators, and a record's fields that prove it."""
    minor = jacobian_minor(space, operators, order)
    return minor.operators, records.minor_fields(minor)


def _opening(job: Job, _: tuple[()], tally: Tally) -> Iterator[str]:
    yield records.sets_header(job)
    method = method_for(job.space)
    candidates = method.functional(*job.bounds)
    if job.graphs:  # every generator gets its chance to raise the rank
        candidates += method.generators(*job.bounds)
    members, proof = independence_proof(job.space, candidates, job.order)
    for operator in members:
        tally[tally_key("functional", operator)] += 1
        yield records.member("functional", operator)
    yield records.record("jacobian", **proof)


def _generators(
    job: Job, items: tuple[Family, ...], tally: Tally, of_ring: bool = False
) -> Iterator[str]:
    space = job.space.of_invariants() if of_ring else job.space
    for family in items:
        if job.space.is_general:
            yield from _generator_lines(job, family_parts(space, family, job.order), tally)
            continue
        by_order = [0] * (job.order + 1)
        for orders, even, odd in family_members(space, family, job.order):
            lines = records.generator_lines(orders, even, odd)
            by_order[orders[0]] += len(lines)
            yield from lines
        tally.update({("polynomial", len(family), k): n for k, n in enumerate(by_order) if n})


def _further(
    job: Job, items: tuple[Heights, ...], tally: Tally, of_ring: bool = False
) -> Iterator[str]:
    space = job.space.of_invariants() if of_ring else job.space
    for heights in items:
        yield from _generator_lines(job, further_generators(space, heights, job.order), tally)


def _generator_lines(job: Job, generators: Iterable[MonomialPart], tally: Tally) -> Iterator[str]:
    return generator_records(job.space, map(generator_operator, generators), tally)


def _identities(job: Job, items: tuple[MonomialPart, ...], tally: Tally) -> Iterator[str]:
    for generator in items:
        q, p = functional_identity(generator)
        fields = records.polynomial_fields(q=_by_names(q), p=_by_names(p))
        yield records.record("identity", operator=generator_operator(generator).name, **fields)


def _by_names(terms: dict[tuple[MonomialPart, ...], int]) -> dict[tuple[str, ...], int]:
    named = {}
    for factors, coefficient in terms.items():
        named[tuple([generator_operator(factor).name for factor in factors])] = coefficient
    return named


def _gauge(job: Job, items: tuple[Factor, ...], tally: Tally) -> Iterator[str]:
    gauge = PlaneGauge(job.space, job.order)
    for variable in items:
        identity = gauge.identity(variable)
        p = {}
        for (member, factors), coefficient in identity.p.items():
            names = [*map(_gauge_name, factors)]
            if member is not None:
                names.append(member.name)
                if gauge.is_imaginary(member):
                    names.append("i")
            p[tuple(names)] = coefficient
        q = {tuple(map(_gauge_name, identity.q)): 1}
        fields = records.polynomial_fields(q=q, p=p)
        yield records.record("gauge", variable=_gauge_name(variable), **fields)


def _gauge_name(variable: Factor) -> str:
    order, weight, channel = variable
    return f"z({int(channel)},{order},{weight})"


SECTIONS: dict[str, SectionWriter] = {
    "opening": _opening,
    "ring's generators": partial(_generators, of_ring=True),
    "ring's further": partial(_further, of_ring=True),
    "generators": _generators,
    "further": _further,
    "structures": structure_lines,
    "identities": _identities,
    "gauge": _gauge,
}
