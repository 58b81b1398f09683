"""A job in blocks, which can be computed anywhere. Blocks and their results are plain data."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from rdialg.certificate import records
from rdialg.certificate.job import Job
from rdialg.kinds import is_marked
from rdialg.operators.graph import Operator, member_bounds
from rdialg.space import Space

Tally = Counter[tuple[str, int, int]]  # how many of a count's kind have each degree and order
TallyRow = tuple[str, int, int, int]  # an entry of that, as kind, degree, order and number


class Block(NamedTuple):
    """A piece of a certificate: its section, and the items of that section that it covers."""

    job: Job
    compress: bool
    section: str
    items: tuple[Any, ...]


class Result(NamedTuple):
    """A finished block: its bytes, and what it adds to the counts."""

    data: bytes
    tally: list[TallyRow]


class Stage(NamedTuple):
    """Blocks that do not depend on each other. ``absorb`` sees each result, for later stages."""

    blocks: list[Block]
    absorb: Callable[[Result], None] | None = None
    description: str = "blocks"  # for the progress bar
    obstacle: str | None = None  # why not to start it, unless the job is forced


class Cost(NamedTuple):
    """A job's numbers of records, and estimates from them."""

    records: dict[str, int]
    uncounted: list[str]  # the kinds that are slow to count, whose numbers are lower bounds
    core_seconds: float
    disk: int  # before compression
    worker_memory: int

    @property
    def exact(self) -> bool:
        """Whether everything was counted. If not, the estimates leave some of the work out."""
        return not self.uncounted


# Yields the lines for a block's items, and adds what they hold to the tally.
SectionWriter = Callable[[Job, Any, Tally], Iterator[str]]


class Plan(Protocol):
    """How one of the algebra's methods fills a certificate."""

    SECTIONS: dict[str, SectionWriter]

    def stages(self, job: Job, compress: bool) -> Iterator[Stage]:
        """Yield every block but the end record, in the order of the file."""

    def cost(self, job: Job) -> Cost:
        """Return what the job will take, quickly."""


def tally_key(kind: str, operator: Operator) -> tuple[str, int, int]:
    """Return where a set's member is counted: by the bounds that hold it."""
    return kind, *member_bounds(operator)


def generator_records(space: Space, operators: Iterable[Operator], tally: Tally) -> Iterator[str]:
    """Yield generators' lines, and count them. Beside covariants, the ring's are ``invariants``."""
    for operator in operators:
        is_of_ring = space.covariants and not any(map(is_marked, operator.channels))
        tally[tally_key("invariants" if is_of_ring else "polynomial", operator)] += 1
        yield records.member("generator", operator)


def batches(
    items: Iterable[Any], size: float, weight: Callable[[Any], float] = lambda _: 1
) -> Iterator[tuple[Any, ...]]:
    """Yield runs of items, each ending as soon as its weight reaches a size."""
    batch, total = [], 0.0
    for item in items:
        batch.append(item)
        total += weight(item)
        if total >= size:
            yield tuple(batch)
            batch, total = [], 0
    if batch:
        yield tuple(batch)
