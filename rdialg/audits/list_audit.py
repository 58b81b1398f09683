"""The audit of a user's list of formulas: its report and its certificate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rdialg.algebra.sizes import Degree
from rdialg.audits.list_certificate import linear_proof, list_lines
from rdialg.checks.invariance import example_of
from rdialg.invariants.invariant import Invariant
from rdialg.lists.bounds import Bounds, search_bounds
from rdialg.lists.entries import (
    LONGEST_NAME,
    Entry,
    combination_text,
    distinct_names,
    read_entries,
)
from rdialg.lists.functional import functional_rank
from rdialg.lists.generation import generation
from rdialg.lists.jacobian import jacobian_proof
from rdialg.lists.lacking import is_mixed
from rdialg.lists.linear import linear_relations
from rdialg.lists.polynomials import Combination, Polynomials
from rdialg.space import Space, SpaceFields
from rdialg.system.progress import progress


@dataclass(frozen=True)
class ListAudit(SpaceFields):
    """What `audit` found in a list. Formulas go by their names, and relations are text.

    All of it is proved, except as ``failure_probability``, ``undecided`` and ``notes`` say.

    Attributes
    ----------
    formulas : int
    not_invariant : list of str
    counterexamples : dict of str to dict
        For each of those, the attributes of a `NotInvariantError`, and its ``message``.
    not_polynomial : list of str
        The quotients and roots. They count in both ranks, but take no part in ``redundant``,
        ``lacking_generators`` or the certificate.
    linear_rank, linear_subset, relations, functional_rank, functional_subset, failure_probability
        As in `Independence`, but ``functional_subset`` takes no redundant formula.
    equations : list of str
        Polynomial equations of low degree, each binding one further formula to independent ones.
        There may be others.
    redundant : dict of str to str
        The invariants that are polynomials in the remaining ones.
    undecided : list of str
        Remaining ones that may be so too. This takes formulas that are not homogeneous, or more
        products than the limit.
    degree, order : int
        The bounds within which generators were sought.
    lacking_generators : list of str
        The fewest operators that, with the list, generate the invariants within the bounds.
    redundant_once_complete : dict of str to str
        Formulas that become redundant when those are added.
    notes : list of str
    certificate : str
    dimension, group, channels, min_order, tensors
        The space.
    """

    formulas: int
    not_invariant: list[str]
    counterexamples: dict[str, dict[str, Any]]
    not_polynomial: list[str]
    linear_rank: int
    linear_subset: list[str]
    relations: list[str]
    functional_rank: int
    functional_subset: list[str]
    failure_probability: float
    equations: list[str]
    redundant: dict[str, str]
    undecided: list[str]
    degree: int
    order: int
    lacking_generators: list[str]
    redundant_once_complete: dict[str, str]
    notes: list[str]
    certificate: str


def audit_list(
    space: Space,
    formulas: Sequence[Invariant],
    degree: Degree | None,
    order: int | None,
    certificate: str,
) -> tuple[ListAudit, Iterator[str]]:
    """Return a list's audit, and the lines of its certificate."""
    entries = read_entries(space, formulas, LONGEST_NAME)
    expanding = progress(entries, "multiplying out")
    # A quotient or a root keeps its place among the polynomials as a zero.
    polynomials = Polynomials(space, (e.terms if e.is_polynomial else {} for e in expanding))
    stated = [index for index, entry in enumerate(entries) if entry.is_polynomial]
    tensors = set(polynomials.tensors(stated))
    tensors.update(*[entry.tensors for entry in entries if not entry.is_polynomial])
    own_degree = max(member.degree for member in polynomials.members)
    bounds, cut_short = search_bounds(space, own_degree, tensors, degree, order)

    invariants = [index for index in stated if not entries[index].change]
    found = generation(polynomials, invariants, bounds)
    redundant = found.redundancy.relations

    def essential(listed: Iterable[int], linear: Mapping[int, Combination]) -> list[int]:
        """Return formulas that give all the listed ones, by the relations that were found."""
        left_out = redundant.keys() | (linear.keys() - invariants)
        return [index for index in listed if index not in left_out]

    # The certificate's ranks are the polynomials'. The report's are the whole list's.
    linear = linear_proof(polynomials, stated)
    relations = linear.relations
    candidates = essential(stated, relations)
    independent, chance = functional_rank(space, {i: entries[i] for i in candidates}, seed=0)
    jacobian = jacobian_proof(polynomials, entries, candidates, independent, [relations, redundant])
    if jacobian.maximal:
        chance = 0.0
    if len(stated) < len(entries):
        relations = linear_relations(space, entries)
        candidates = essential(range(len(entries)), relations)
        independent, chance = functional_rank(space, {i: entries[i] for i in candidates}, seed=0)
    basis = [index for index in range(len(entries)) if index not in relations]

    names = distinct_names([entry.name for entry in entries])
    trees = dict(enumerate(entry.symbol for entry in entries)) | found.lacking

    def by_name(combinations: Mapping[int, Combination]) -> dict[str, str]:
        return {names[i]: combination_text(terms, trees) for i, terms in combinations.items()}

    mixed = any(is_mixed(polynomials[index], bounds) for index in found.redundancy.kept)
    lowest_order = min((tensor.order for tensor in tensors if tensor.order), default=1)
    notes = [cut_short] if cut_short else []
    notes += _notes(space, entries, bounds, lowest_order, mixed)
    report = ListAudit(
        formulas=len(entries),
        not_invariant=[names[i] for i, entry in enumerate(entries) if entry.change],
        counterexamples={
            name: example_of(entry.change) | {"message": str(entry.change)}
            for name, entry in zip(names, entries, strict=True)
            if entry.change
        },
        not_polynomial=[names[i] for i, entry in enumerate(entries) if not entry.is_polynomial],
        linear_rank=len(basis),
        linear_subset=[names[index] for index in basis],
        relations=[f"{name} = {text}" for name, text in by_name(relations).items()],
        functional_rank=len(independent),
        functional_subset=[names[index] for index in independent],
        failure_probability=chance,
        equations=[f"{text} = 0" for text in by_name(jacobian.equations).values()],
        redundant=by_name(dict(sorted(redundant.items()))),
        undecided=[names[index] for index in found.redundancy.undecided],
        lacking_generators=[operator.name for operator in found.lacking.values()],
        redundant_once_complete=by_name(dict(sorted(found.superseded.items()))),
        notes=notes,
        certificate=certificate,
        **bounds._asdict(),
        **space.keywords,
    )
    return report, list_lines(polynomials, entries, bounds, linear, found, jacobian)


def _notes(
    space: Space, entries: Sequence[Entry], bounds: Bounds, lowest: int, mixed: bool
) -> Iterator[str]:
    if not space.tensors and space.min_order < lowest <= bounds.order:
        yield (
            f"No formula has a derivative below order {lowest}, but generators that do are counted "
            f"as lacking. To leave those out, as for central moments, give --min-order {lowest}."
        )
    if mixed:
        yield (
            "Some formulas mix degrees, or have terms beyond the bounds. So at least the lacking "
            "generators are needed, but they are shown to suffice only apart from such terms."
        )
    if not all(entry.is_polynomial for entry in entries):
        yield (
            "Quotients and roots count in both ranks. What is redundant, what is lacking and the "
            "certificate concern the polynomials alone."
        )
