"""What a finished job reports: its counts, and those within smaller bounds."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from rdialg.algebra.method import method_for
from rdialg.algebra.sizes import Degree
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Tally, TallyRow
from rdialg.space import SpaceFields
from rdialg.system.progress import progress

_COUNTS = ("graphs", "linear", "polynomial", "functional")


@dataclass(frozen=True)
class Enumeration(SpaceFields):
    """What `enumerate_invariants` found. A count that was not computed is None.

    Attributes
    ----------
    degree, order, method
        The job as it was run; ``method`` is ``"exhaustive"`` or ``"direct"``.
    graphs, linear, polynomial, functional : int or None
    invariants : int or None
        With covariants, the number of the ring's generators. The other counts are the module's.
    certificate : str
        The path of the certificate.
    resumed_blocks : int
        How many blocks an earlier, interrupted run had finished.
    counts : list of dict
        ``degree``, ``order`` and the four counts, for each pair of bounds within these.
    dimension, group, channels, min_order, tensors, field, covariants
        The space.
    """

    degree: Degree
    order: int
    method: str
    graphs: int | None
    linear: int | None
    polynomial: int
    functional: int
    certificate: str
    resumed_blocks: int
    counts: list[dict[str, int | None]] = field(repr=False)
    invariants: int | None = field(default=None, repr=False)


def merged(tallies: Iterable[list[TallyRow]]) -> Tally:
    """Return the sum of the blocks' tallies."""
    total: Tally = Counter()
    for rows in tallies:
        total.update({(kind, degree, order): number for kind, degree, order, number in rows})
    return total


def totals(job: Job, tally: Tally) -> dict[str, int | None]:
    """Return the counts, as the end record states them."""
    found = dict.fromkeys(_kinds(job), 0)
    for (kind, _, _), number in tally.items():
        found[kind] += number
    return _claimed(job, found)


def _kinds(job: Job) -> tuple[str, ...]:
    return (*_COUNTS, "invariants") if job.space.covariants else _COUNTS


def _claimed(job: Job, counts: dict[str, int]) -> dict[str, int | None]:
    """Return the counts, with None for those that the job does not compute."""
    claimed: dict[str, int | None] = dict(counts)
    if not job.graphs:
        claimed["graphs"] = None
    if not job.linear:
        claimed["linear"] = None
    return claimed


def summary(job: Job, tally: Tally, path: Path, resumed: int) -> Enumeration:
    """Return the report of a finished job."""
    whole = totals(job, tally)
    table = _counts_within_bounds(job, tally)
    table[-1].update(whole)
    assert whole["polynomial"] is not None and whole["functional"] is not None
    return Enumeration(
        degree=job.degree,
        order=job.order,
        method=job.method,
        graphs=whole["graphs"],
        linear=whole["linear"],
        polynomial=whole["polynomial"],
        functional=whole["functional"],
        certificate=str(path),
        resumed_blocks=resumed,
        counts=table,
        invariants=whole.get("invariants"),
        **job.space.keywords,
    )


def _counts_within_bounds(job: Job, tally: Tally) -> list[dict[str, int | None]]:
    """Return a row of counts for each degree and order within the job's."""
    space = job.space
    degree, order = job.bounds
    if job.degree == "all" and job.version > 1:  # its bound on the degree is far from sharp
        degree = max([n for (_, n, _), number in tally.items() if number], default=1)
    shown_orders = range(order if space.tensors else max(1, space.min_order), order + 1)
    table: list[dict[str, int | None]] = []
    within: Tally = Counter()  # running sums over both bounds
    for n in progress(range(space.lowest_degree, degree + 1), "counts within lower bounds"):
        for kind in _kinds(job):
            of_this_degree = 0
            for k in range(order + 1):
                of_this_degree += tally[kind, n, k]
                within[kind, n, k] = within[kind, n - 1, k] + of_this_degree
        # Within a low degree other members stand in, so the functional set is no subset. The
        # highest order goes first, as it may answer for the others.
        sizes = {k: method_for(space).functional_count(n, k) for k in reversed(shown_orders)}
        for k in shown_orders:
            counts = _claimed(job, {kind: within[kind, n, k] for kind in _kinds(job)})
            counts["functional"] = sizes[k].number if sizes[k].exact else None
            table.append({"degree": n, "order": k, **counts})
    return table
