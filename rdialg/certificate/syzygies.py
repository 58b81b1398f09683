"""The syzygies as a job: its size, its certificate, and its equations as text."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, takewhile
from typing import TYPE_CHECKING

from rdialg.algebra.method import checked_degree, method_for
from rdialg.algebra.sizes import DEFAULT_ORDER, checked_order
from rdialg.certificate import records
from rdialg.certificate.blocks import compute_block, plan_for
from rdialg.certificate.destination import choose_destination
from rdialg.certificate.job import Job, space_label
from rdialg.certificate.proving import write_proved
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_SYZYGY_SECONDS
from rdialg.notation.printing import product_text, sum_text, term_text, text
from rdialg.operators.graph import Operator
from rdialg.space import Space, SpaceFields, Tensors, make_space, takes_space
from rdialg.system.files import PathLike
from rdialg.system.machine import available_memory, format_bytes
from rdialg.system.progress import phase, progress

if TYPE_CHECKING:  # the search needs NumPy, which is loaded only when it runs
    from rdialg.algebra.syzygies.minimal import Equation, EquationsByShape
    from rdialg.algebra.syzygies.products import Factors

_BYTES_PER_SECOND = 4_000_000  # of the estimate: all equations are held until they are returned
_GENERATOR_SECTIONS = ("opening", "generators", "further", "shapes")
_GENERATOR_RECORDS = ('{"type":"generator"', '{"type":"shape"', '{"type":"products"')


@dataclass(frozen=True)
class Syzygies(SpaceFields):
    """What `syzygies` found.

    Attributes
    ----------
    degree, order : int
        The bounds.
    polynomial : int
        The number of generators, which are the polynomial set of these bounds.
    syzygies : int
        The number of equations.
    certificate : str
        The path of the certificate.
    counts : list of dict
        ``degree`` and ``syzygies``: how many equations have exactly that degree, from 1 on.
    equations : list of str
        By rising degree, as `check` reads them. Each has a product of generators on the left, and
        on the right what `reduce` makes of it.
    dimension, group, channels, min_order, tensors, field, covariants
        The space.
    """

    degree: int
    order: int
    polynomial: int
    syzygies: int
    certificate: str
    counts: list[dict[str, int]] = field(repr=False)
    equations: list[str] = field(repr=False)


@takes_space
def syzygies(
    degree: int,
    order: int = DEFAULT_ORDER,
    *,
    out: PathLike | None = None,
    force: bool = False,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Syzygies:
    """Find a minimal set of the polynomial equations among the generators, and certify it.

    Every equation among the generators, up to the degree, is a sum of multiples of these, and no
    fewer would do. `verify` proves that from the certificate. Higher degrees may have more.

    Parameters
    ----------
    degree : int
        The most derivatives in a term, once an equation's generators are multiplied out.
    order : int
        The highest derivative.
    out : path, optional
        The certificate, gzipped if the name ends in ``.gz``. By default it is
        ``rdialg-syzygies-<degree>-<order>.jsonl.gz``, with the space before the ending unless it is
        the default one.
    force : bool
        Run even if the job is estimated to take over ten minutes, or not to fit in memory.
    {space}

    Returns
    -------
    Syzygies
        The equations, their numbers, and the certificate's path.

    Raises
    ------
    InputError
        If the degree is ``"all"``, for covariants, or if the arguments make no sense together.
    TooLargeError
        If the job is estimated not to fit. The message names a degree that would. Also if the
        certificate is past a limit of `verify`, and then nothing is written.
    OutputError
        If the certificate cannot be written.

    Examples
    --------
    >>> import rdialg
    >>> found = syzygies(6, 2)
    >>> found.syzygies, found.equations[0].split(" = ")[0]
    (1, '[phi12*psi13]^2')
    >>> bool(rdialg.check(found.equations[0]))
    True
    >>> [row["syzygies"] for row in syzygies(6, 3).counts]
    [0, 0, 0, 1, 12, 55]
    """
    space = make_space(dimension, group, channels, min_order, tensors, field, covariants)
    if space.covariants:
        raise InputError(
            "syzygies finds the equations among the generators of the invariants, and not those "
            "among covariants: leave out --covariants. reduce writes any one tensor in the basis"
        )
    order = checked_order(space, order)
    if isinstance(degree, str) and degree == "all":
        raise InputError(
            "syzygies go on past the degree of the last generator, and nothing here shows where "
            "they end, so there is no claim for all degrees: give a number as the degree"
        )
    job = _generators_job(space, checked_degree(space, degree, order), order)
    degree = job.bounds[0]
    name = f"rdialg-syzygies-{degree}-{space_label(space, order)}.jsonl.gz"
    path = choose_destination(out, name)
    if not force:
        with phase("sizing the job"):
            _check_fit(job)
    with phase("generators"):
        generators = method_for(space).generators(degree, order)
    from rdialg.algebra.syzygies.minimal import minimal_equations

    found = minimal_equations(space, degree, order, generators)
    with phase("writing"):
        write_proved(path, _lines(job, generators, found), "Give a lower --degree")
    sizes = Counter(len(shape) for shape, equations in found.items() for _ in equations)
    counts = [{"degree": n, "syzygies": sizes[n]} for n in range(1, degree + 1)]
    printed = map(_printer(generators), chain(*found.values()))
    texts = list(progress(printed, "printing", sizes.total()))
    return Syzygies(
        degree, order, len(generators), len(texts), str(path), counts, texts, **space.keywords
    )


def _generators_job(space: Space, degree: int, order: int) -> Job:
    return Job(degree, order, graphs=False, linear=False, identities=False, space=space)


def _check_fit(job: Job) -> None:
    """Refuse a job that is too large, and name the highest degree that is not."""
    from rdialg.algebra.syzygies.effort import LOWEST_DEGREE, search_seconds

    degree, memory = job.bounds[0], available_memory()
    limit = min(MAX_SYZYGY_SECONDS, memory / _BYTES_PER_SECOND)

    totals = search_seconds(job.space, *job.bounds)  # up to each degree in turn
    seconds = list(takewhile(lambda total: total <= limit, totals))

    def fits(n: int) -> bool:
        cost = plan_for(job).cost(job._replace(degree=n))  # that of the generators
        return cost.exact and seconds[n - 1] + cost.core_seconds <= MAX_SYZYGY_SECONDS

    if len(seconds) == degree and fits(degree):
        return
    need = f"over {MAX_SYZYGY_SECONDS} seconds"
    if limit < MAX_SYZYGY_SECONDS:
        need += f", or more than the {format_bytes(memory)} of memory that is free"
    instead = (
        f"No syzygy has a degree below {LOWEST_DEGREE}, so take a lower order or fewer tensors."
    )
    fitting = next(filter(fits, range(len(seconds), LOWEST_DEGREE - 1, -1)), None)
    if fitting:
        instead = f"This would work instead: {job._replace(degree=fitting).flags}."
    raise TooLargeError(
        f"by estimate the syzygies of {job.flags} need {need}.\n{instead} --force runs it anyway."
    )


def _lines(job: Job, generators: list[Operator], found: EquationsByShape) -> Iterator[str]:
    """Yield the certificate, as docs/proofs/format-syzygies.md specifies it."""
    yield records.header("syzygies", job.space, degree=job.degree, order=job.order)
    places: dict[str, int] = {}
    for line in _generator_lines(job):
        if line.startswith(_GENERATOR_RECORDS[0]):
            places[json.loads(line)["operator"]] = len(places)
        yield line
    # The file need not list the generators in the order of the polynomial set.
    place = [places[generator.name] for generator in generators]

    @cache
    def in_file(product: Factors) -> list[int]:
        return sorted([place[index] for index in product])

    for shape, equations in found.items():
        yield records.record("syzygies", harmonics=shape)
        for product, combination in equations:
            terms = [[str(value), *in_file(member)] for member, value in combination]
            yield records.record("equation", terms=[["-1", *in_file(product)], *terms])
    yield records.record("end", polynomial=len(places), syzygies=sum(map(len, found.values())))


def _generator_lines(job: Job) -> Iterator[str]:
    """Yield the records of a certificate of the sets that prove its generators."""
    for stage in plan_for(job).stages(job, False):
        for block in stage.blocks:
            # In the plane the opening has no generator, and a minor that is not wanted.
            is_idle = not block.items and stage.absorb is None
            if is_idle or block.section not in _GENERATOR_SECTIONS:
                continue
            result = compute_block(block)
            if stage.absorb is not None:
                stage.absorb(result)
            lines = result.data.decode().splitlines()
            yield from (line for line in lines if line.startswith(_GENERATOR_RECORDS))


def _printer(generators: list[Operator]) -> Callable[[Equation], str]:
    """Return what prints an equation as a tree would, but spells each product only once."""
    name = cache(lambda index: text(generators[index]))

    @cache
    def spelled(product: Factors) -> str:
        return product_text(map(name, product))

    def printed(equation: Equation) -> str:
        terms = (term_text(value, spelled(member)) for member, value in equation.combination)
        return f"{spelled(equation.product)} = {sum_text(terms)}"

    return printed
