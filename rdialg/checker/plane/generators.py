"""The polynomial set generates and is minimal (theorems 5 and 10).

Each generator's graph shows its leading monomial. It is enough that these, with their parities,
are all different, and are as many in each family as there are minimal monomials. Under O there are
further generators, which `reflections` checks.
"""

from collections import Counter
from collections.abc import Container
from functools import partial
from typing import NamedTuple

from ..claim import Space
from ..faults import Fault, Refuted, at_line, require
from ..fields import MAX_DEGREE, MAX_ORDER, decode, with_fields
from ..graphs import MEMBER, WRONG_LABELS, check_labels
from ..memo import Memo
from ..reading import Batch, Reader
from .leading import leads, tally
from .reflections import check_further_generators
from .weights import Weights, families, family_size

_START = '{"type":"generator","operator":"'
_REDUNDANT = "the generator is redundant: an earlier one has its leading part"


class _Run(NamedTuple):
    """Consecutive generators of one family, whose leading parts all differ."""

    family: Weights
    first: int
    size: int
    lines: dict[int, int]  # of each leading part, if the family may go on in another batch


class _Summary(NamedTuple):
    """What is left to check of a batch."""

    runs: list[_Run]
    further: list[tuple[int, str]]  # the lines and names of those whose monomial is not minimal
    kept: list[str]


def check_generators(
    reader: Reader, space: Space, degree: int | None, keep: Container[str] | None
) -> tuple[int, list[str]]:
    """Return the number of generators, and the names that are in ``keep`` (all, if it is None)."""
    kept, further = [], []
    first_lines: dict[Weights, int] = {}
    listed: Counter[Weights] = Counter()
    current: Weights | None = None
    seen: set[int] = set()  # the leading parts of the current family
    for summary in reader.map(partial(_check_batch, space, keep), reader.batches("generator")):
        for weights, first, size, lines in summary.runs:
            if weights != current:
                require(weights not in listed, "a family's generators must stand together", first)
                current = weights
                first_lines[weights] = first
                seen = set()
            if not seen.isdisjoint(lines):
                raise Refuted(_REDUNDANT, min(lines[lead] for lead in seen & lines.keys()))
            seen.update(lines)
            listed[weights] += size
        further += summary.further
        kept += summary.kept
    _check_families(space, degree, listed, first_lines)
    if space.group == "O":
        check_further_generators(reader, space, degree, list(listed), further)
    return listed.total() + len(further), kept


def _check_families(
    space: Space, degree: int | None, listed: Counter[Weights], first_lines: dict[Weights, int]
) -> None:
    """Check that just the families within the degree are listed, each with its full number."""
    unexpected = first_lines.copy()
    for weights in families(space, degree):
        line = unexpected.pop(weights, None)
        size = family_size(space, weights)
        if listed[weights] != size:
            raise Refuted(
                f"a generator of degree {len(weights)} is missing: the weights {list(weights)} "
                f"have {size}, and {listed[weights]} are listed",
                line,
            )
    if unexpected:
        raise Refuted("the generator's degree is above the header's", min(unexpected.values()))


def _check_batch(space: Space, keep: Container[str] | None, batch: Batch) -> _Summary:
    """Check each record by itself, and that no two in a run have one leading part."""
    read = leads(space).read
    summary = _Summary([], [], [])
    runs: list[tuple[Weights, dict[int, int]]] = []
    current: Weights | None = None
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
            weights, mark, orders = read(name)
            if stated != orders:
                raise Refuted(WRONG_LABELS)
            if weights is None:
                require(space.group == "O", "the generator is redundant: m is not minimal")
                summary.further.append((line, name))
            else:
                if weights != current:
                    current = weights
                    lines: dict[int, int] = {}
                    runs.append((weights, lines))
                if mark in lines:
                    raise Refuted(_REDUNDANT)
                lines[mark] = line
            if keep is None or name in keep:
                summary.kept.append(name)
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
