"""The polynomial set generates and is minimal (theorems 5, 10, 15 and 16).

Each generator's graph shows its leading monomial. It is enough that these, with their parities,
are all different, and are as many in each family as there are minimal monomials. Under O there are
further generators, which `reflections` checks. With covariants, all this holds for the unmarked
generators and again for the marked ones.
"""

from collections import Counter
from collections.abc import Container
from functools import partial
from typing import NamedTuple

from ..faults import Fault, Refuted, at_line, require
from ..fields import MAX_DEGREE, MAX_ORDER, decode, with_fields
from ..graphs import MEMBER, WRONG_LABELS, check_labels
from ..kinds import FIRST_MARKED
from ..memo import Memo
from ..reading import Batch, Reader
from ..space import Space
from .leading import leads, read_general, shown, tally
from .reflections import check_further_generators, generator_in_words
from .variables import Variable
from .weights import Family, family_sizes

_START = '{"type":"generator","operator":"'
_REDUNDANT = "the generator is redundant: an earlier one has its leading part"


class _Run(NamedTuple):
    """Consecutive generators of one family, whose leading parts all differ."""

    family: Family
    first: int
    size: int
    lines: dict[int, int]  # of each leading part, if the family may go on in another batch


class _Summary(NamedTuple):
    """What is left to check of a batch."""

    runs: list[_Run]
    further: list[tuple[int, str]]  # the lines and names of those whose monomial is not minimal
    kept: list[str]
    marked: Counter[Variable]


class Generators(NamedTuple):
    """A proved set of generators."""

    total: int
    kept: list[str]
    marked: Counter[Variable]  # how many have each marked harmonic, named by its weight ≥ 0


def check_generators(
    reader: Reader, space: Space, degree: int | None, keep: Container[str] | None
) -> Generators:
    """Check the generators, and keep the names that are in ``keep`` (all, if it is None)."""
    kept, further = [], []
    marked: Counter[Variable] = Counter()
    first_lines: dict[Family, int] = {}
    listed: Counter[Family] = Counter()
    current: Family | None = None
    seen: set[int] = set()  # the leading parts of the current family
    for summary in reader.map(partial(_check_batch, space, keep), reader.batches("generator")):
        for family, first, size, lines in summary.runs:
            if family != current:
                require(family not in listed, "a family's generators must stand together", first)
                current = family
                first_lines[family] = first
                seen = set()
            if not seen.isdisjoint(lines):
                raise Refuted(_REDUNDANT, min(lines[lead] for lead in seen & lines.keys()))
            seen.update(lines)
            listed[family] += size
        further += summary.further
        kept += summary.kept
        marked += summary.marked
    _check_families(space, degree, listed, first_lines)
    if space.group == "O":
        check_further_generators(reader, space, degree, list(listed), further)
    return Generators(listed.total() + len(further), kept, marked)


def _check_families(
    space: Space, degree: int | None, listed: Counter[Family], first_lines: dict[Family, int]
) -> None:
    """Check that just the families within the degree are listed, each with its full number."""
    unexpected = first_lines.copy()
    for family, size in family_sizes(space, degree):
        line = unexpected.pop(family, None)
        if listed[family] != size:
            sort = generator_in_words(len(family.weights), family.is_marked)
            raise Refuted(
                f"{sort} is missing: the weights {list(family.weights)} "
                f"have {size}, and {listed[family]} are listed",
                line,
            )
    if unexpected:
        raise Refuted("the generator's degree is above the header's", min(unexpected.values()))


def _check_batch(space: Space, keep: Container[str] | None, batch: Batch) -> _Summary:
    """Check each record by itself, and that no two in a run have one leading part."""
    read = partial(read_general, space) if space.is_general else leads(space).read
    has_marked = bool(space.marked_parts)
    summary = _Summary([], [], [], Counter())
    runs: list[tuple[Family, dict[int, int]]] = []
    current: Family | None = None
    start = len(_START)
    # One test of the whole text saves one for each of millions of lines.
    every_line = "\n" + batch.text
    all_usual = every_line.count("\n" + _START) == every_line.count("\n") and "\\" not in every_line
    try:
        for line, text in batch.numbered():
            # In the usual spelling, what follows the name repeats, and is decoded only once.
            name, _, rest = text[start:].partition('"')
            if all_usual or (text.startswith(_START) and "\\" not in name):
                stated = _labels_after_name[rest]
            else:
                name, stated = _decode_record(text)
            own_family, mark, orders = read(name)
            if stated != orders:
                raise Refuted(WRONG_LABELS)
            if own_family is None:
                require(space.group == "O", "the generator is redundant: m is not minimal")
                summary.further.append((line, name))
            else:
                if own_family != current:
                    current = own_family
                    lines: dict[int, int] = {}
                    runs.append((own_family, lines))
                if mark in lines:
                    raise Refuted(_REDUNDANT)
                lines[mark] = line
            if keep is None or name in keep:
                summary.kept.append(name)
            if has_marked:
                monomial = shown(space, name).monomial
                summary.marked.update((k, c, abs(w)) for k, c, w in monomial if c >= FIRST_MARKED)
    except Fault:
        with at_line(line):
            decode(text)  # a line that is not JSON is unreadable, whatever else is wrong with it
            raise
    for number, (family, lines) in enumerate(runs):
        at_edge = number in (0, len(runs) - 1)
        summary.runs.append(_Run(family, min(lines.values()), len(lines), lines if at_edge else {}))
    return summary


def _decode_record(text: str) -> tuple[str, int]:
    """Return a generator's name, and the tally of its stated structure, negated if it is odd."""
    record = with_fields(decode(text), MEMBER)
    orders = record["structure"]
    odd = record["parity"] == "odd"
    in_range = [k for k in orders if type(k) is int and 0 < k <= MAX_ORDER]
    require(0 < len(in_range) <= MAX_DEGREE, WRONG_LABELS)
    check_labels(record, sorted(in_range, reverse=True), odd)
    return record["operator"], -tally(orders) if odd else tally(orders)


def _decode_labels(after_name: str) -> int:
    """Return the tally that the rest of a line states, by giving the record an empty name."""
    _, stated = _decode_record(f'{_START}"{after_name}')
    return stated


_labels_after_name = Memo(_decode_labels)
