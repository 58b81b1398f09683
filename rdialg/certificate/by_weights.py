"""The certificate of the plane's rotations: one stage, as nothing has to be searched for."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.method import method_for
from rdialg.algebra.sizes import linear_size, scalar_free_sizes
from rdialg.algebra.weights.families import Family, families, family_census, family_size
from rdialg.algebra.weights.gauge import PlaneGauge
from rdialg.algebra.weights.generators import family_members, generator_operator
from rdialg.algebra.weights.identities import dependent_generators, functional_identity
from rdialg.algebra.weights.jacobian import jacobian_minor
from rdialg.algebra.weights.monomials import Factor, Part
from rdialg.algebra.weights.reflections import Profile, profile_generators, profile_size, profiles
from rdialg.certificate import records
from rdialg.certificate.job import Job, identity_terms
from rdialg.certificate.plan import Block, Cost, Stage, Tally, batches
from rdialg.certificate.structures import structure_lines
from rdialg.operators.census import graph_count, multisets
from rdialg.operators.graph import Operator, structures
from rdialg.operators.search import listing_seconds
from rdialg.space import Space
from rdialg.system.progress import progress

# Each block is gzipped by itself, so these sizes are part of a compressed certificate's bytes.
_GENERATORS_PER_BLOCK = 4000
_FURTHER_PER_BLOCK = 1000
_STRUCTURES_PER_BLOCK = 16
_IDENTITIES_PER_BLOCK = 32

# These, and the figures in `_microseconds`, are fitted to scripts/benchmark_estimates.py.
_BYTES_IN_MEMORY = 1500
_BYTES_PER_PROCESS = 40_000_000


def stages(job: Job, compress: bool) -> Iterator[Stage]:
    """Yield every block but the end record, in the order of the file."""
    space, (degree, order) = job.space, job.bounds
    sections: dict[str, Iterable[tuple[Any, ...]]] = {"opening": [()]}
    sections["generators"] = batches(
        families(space, degree, order),
        _GENERATORS_PER_BLOCK,
        lambda family: family_size(space, family, order),
    )
    if not space.has_odd:
        searched = progress(profiles(space, degree, order), "further generators")
        sizes = {profile: profile_size(space, profile, order) for profile in searched}
        sections["further"] = batches(
            filter(sizes.get, sizes), _FURTHER_PER_BLOCK, sizes.__getitem__
        )
    if job.linear:
        size = 1 if job.graphs else _STRUCTURES_PER_BLOCK
        sections["structures"] = batches(structures(space, degree, order), size)
    if job.gauge:
        sections["gauge"] = batches(PlaneGauge(space, order).variables(), _IDENTITIES_PER_BLOCK)
    elif job.identities:
        sections["identities"] = batches(dependent_generators(degree, order), _IDENTITIES_PER_BLOCK)
    yield Stage(
        [Block(job, compress, name, items) for name in sections for items in sections[name]]
    )


def cost(job: Job) -> Cost:
    """Return a job's cost."""
    space, (degree, order) = job.space, job.bounds
    sizes = {}
    exact = True
    if job.linear:
        sizes["linear members"], exact = linear_size(space, degree, order)
    if job.graphs:
        counted = graph_count(space, degree, order)
        sizes["graphs"] = counted or graph_count(space, min(degree, 7), min(order, 7)) or 0
        exact &= counted is not None
    held = sizes.get("graphs", 0) // 8 + min(sizes.get("linear members", 0), 200_000) // 2
    microseconds = 0
    if sizes.get("linear members", 0) < 10**12:  # beyond that, the answer is no already
        census = family_census(space, degree, order)
        sizes["generators"] = census.generators
        exact &= census.exact
        held += census.largest // 2
        microseconds = 45 * census.points
        if not space.has_odd and degree > 3:  # counting the further ones is most of their work
            sizes["further generators, roughly"] = census.generators // 2
            microseconds += census.families**2 // 4
        if job.linear and exact:  # a shape's elimination, and its candidates' leading parts
            for n, (members, shapes) in enumerate(scalar_free_sizes(space, degree, order)):
                microseconds += n * members**2 // (shapes * (2 if space.has_odd else 5))
            held = max(held, _block_bytes(job) // _BYTES_IN_MEMORY)
    each = _microseconds(job)
    microseconds += sum(number * each[kind] for kind, number in sizes.items())
    if job.graphs:
        microseconds += int(1e6 * listing_seconds(space, degree, order))
    lengths = {"generators": 170, "linear members": 150 + 15 * degree, "graphs": 300}
    disk = sum(number * lengths.get(kind, 200) for kind, number in sizes.items())
    if job.gauge:
        microseconds += 4 * (space.channels + order) * order**3
    elif job.identities:
        microseconds += 20 * identity_terms(degree, order)
        disk += 100 * identity_terms(degree, order)
        held += sizes.get("generators", 0)
    memory = _BYTES_PER_PROCESS + held * _BYTES_IN_MEMORY
    return Cost(sizes, exact, microseconds // 10**6, disk, memory)


def _block_bytes(job: Job) -> int:
    """Return the memory for a block of the linear set, whose lines are long at a high degree."""
    space, (degree, order) = job.space, job.bounds
    members = max(map(sum, hilbert_series(space, degree, order)[-2:]))
    sections = 1 + multisets(len(space.tensors_within(order)), degree) // 2
    return 90 * degree * _STRUCTURES_PER_BLOCK * members // sections


def _microseconds(job: Job) -> dict[str, int]:
    """Return the time for one record of each kind."""
    degree, order = job.bounds
    # Under O a shape tries each of its divisors, and they are many if its harmonics differ.
    divisors = 0 if job.space.has_odd else min(degree, order, 12) ** 2 * min(degree, 12) // 4
    return {
        "further generators, roughly": 700,
        "generators": 5,
        "linear members": 55 + degree // 5 + order * (1 if job.space.has_odd else 2) + divisors,
        "graphs": 15 * degree + 3 * degree**2 + 2 * order,
    }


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
        tally["functional", operator.degree, operator.order] += 1
        yield records.member("functional", operator)
    yield records.record("jacobian", **proof)


def _generators(job: Job, items: tuple[Family, ...], tally: Tally) -> Iterator[str]:
    for family in items:
        by_order = [0] * (job.order + 1)
        for orders, even, odd in family_members(job.space, family, job.order):
            lines = records.generator_lines(orders, even, odd)
            by_order[orders[0]] += len(lines)
            yield from lines
        tally.update({("polynomial", len(family), k): n for k, n in enumerate(by_order) if n})


def _further(job: Job, items: tuple[Profile, ...], tally: Tally) -> Iterator[str]:
    for profile in items:
        for operator in map(generator_operator, profile_generators(job.space, profile, job.order)):
            tally["polynomial", operator.degree, operator.order] += 1
            yield records.member("generator", operator)


def _identities(_: Job, items: tuple[Part, ...], __: Tally) -> Iterator[str]:
    for generator in items:
        q, p = (
            {tuple(generator_operator(g).name for g in key): value for key, value in terms.items()}
            for terms in functional_identity(generator)
        )
        name = generator_operator(generator).name
        yield records.record("identity", operator=name, **records.polynomial_fields(q=q, p=p))


def _gauge(job: Job, items: tuple[Factor, ...], _: Tally) -> Iterator[str]:
    def names(factors: Iterable[Factor]) -> tuple[str, ...]:
        return tuple(f"z({c},{k},{w})" for k, w, c in factors)

    for identity in map(PlaneGauge(job.space, job.order).identity, items):
        p = {}
        for (member, factors), value in identity.p.items():
            lead = () if member is None else (member.name,) + ("i",) * (member.parity == "odd")
            p[lead + names(factors)] = value
        fields = records.polynomial_fields(q={names(identity.q): 1}, p=p)
        yield records.record("gauge", variable=names([identity.variable])[0], **fields)


SECTIONS: dict[str, Callable[[Job, Any, Tally], Iterator[str]]] = {
    "opening": _opening,
    "generators": _generators,
    "further": _further,
    "structures": structure_lines,
    "identities": _identities,
    "gauge": _gauge,
}
