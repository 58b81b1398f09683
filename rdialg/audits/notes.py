"""What the reader of a list's audit must know beside its findings."""

from collections.abc import Iterator, Mapping

from rdialg.kinds import is_marked
from rdialg.lists.bounds import Bounds
from rdialg.lists.entries import Entry
from rdialg.lists.polynomials import Polynomials
from rdialg.space import Space, level_of
from rdialg.system.wording import first_few

_MAX_NAMED = 12  # formulas in a note


def list_notes(
    polynomials: Polynomials,
    entries: Mapping[str, Entry],
    bounds: Bounds,
    *,
    is_mixed: bool,
    lacks_generators: bool,
    is_every_degree: bool,
) -> Iterator[str]:
    """Yield the notes on a list's formulas, which are given by name."""
    space = polynomials.space
    lowest = _lowest_order(polynomials, entries)
    if not space.tensors and space.min_order < lowest <= bounds.order:
        yield (
            f"No formula has a derivative below order {lowest}, but generators that do are counted "
            f"as lacking. To leave those out, as for central moments, give --min-order {lowest}."
        )
    if is_mixed:
        yield (
            "Some formulas mix degrees, or have terms beyond the bounds. So at least the lacking "
            "generators are needed, but they are shown to suffice only apart from such terms."
        )
    if not all(entry.is_polynomial or entry.other_kind for entry in entries.values()):
        yield (
            "Quotients and roots count in both ranks. What is redundant, what is lacking and the "
            "certificate concern the polynomials alone."
        )
    if any(entry.other_kind for entry in entries.values()):
        yield (
            f"Formulas that are not of the kind {space.covariants} count in neither rank, and the "
            "certificate claims nothing of them."
        )
    of_mixed_parity = [name for name, entry in entries.items() if entry.parity == "mixed"]
    if of_mixed_parity:
        yield (
            "Of mixed parity, so that a mirror neither keeps them nor just changes their sign: "
            f"{first_few(of_mixed_parity, _MAX_NAMED)}."
        )
    if lacks_generators and space.covariants:
        yield (
            "Generators count as lacking if polynomial coefficients need them. A shorter list, "
            "such as Smith's or Zheng's, can still be right as a functional basis, whose "
            "coefficients are any functions of the invariants. That is not tested."
        )
    if is_every_degree:
        yield _every_degree(space, bounds, is_mixed)


def _lowest_order(polynomials: Polynomials, entries: Mapping[str, Entry]) -> int:
    """Return the lowest order of a derivative in the list. An image's own value is none."""
    tensors = set(polynomials.tensors(range(len(entries))))
    tensors.update(*[entry.tensors for entry in entries.values() if not entry.is_polynomial])
    orders = [level_of(each) for each in tensors if each.order and not is_marked(each.channel)]
    return min(orders, default=0)


def _every_degree(space: Space, bounds: Bounds, is_mixed: bool) -> str:
    flags = [space.flags] if space.flags else []
    if not space.tensors:
        flags.append(f"--order {bounds.order}")
    # Terms beyond the bounds can keep a list from giving the generators themselves.
    conclusion = "" if is_mixed else ", so no further one is lacking in any degree"
    return (
        f"No generator has a degree above {bounds.degree}{conclusion}. The audit's certificate "
        f"proves the findings up to degree {bounds.degree}. That there is no generator above it is "
        f"proved by the certificate of 'rdialg enumerate {' '.join(flags)} --degree all'."
    )
