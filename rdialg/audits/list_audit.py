"""The audit of a user's list of formulas: its report and its certificate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rdialg.algebra.sizes import Degree
from rdialg.audits.list_certificate import LinearProof, linear_proof, list_lines
from rdialg.audits.notes import list_notes
from rdialg.checks.examples import example_of
from rdialg.invariants.invariant import Invariant
from rdialg.lists.bounds import Bounds, coefficient_bounds, own_bounds, search_bounds
from rdialg.lists.entries import (
    LONGEST_NAME,
    Entry,
    coefficients_first,
    combination_text,
    distinct_names,
    read_entries,
)
from rdialg.lists.functional import FunctionalRank, functional_rank
from rdialg.lists.generation import add_coefficients, generation
from rdialg.lists.jacobian import JacobianProof, jacobian_proof
from rdialg.lists.lacking import is_mixed
from rdialg.lists.linear import linear_relations
from rdialg.lists.polynomials import Combination, Polynomials
from rdialg.notation.writing import Writer
from rdialg.operators.graph import Operator
from rdialg.space import Space, SpaceFields
from rdialg.system.progress import progress

_NO_EXAMPLE = dict.fromkeys(
    ("cos", "sin", "value", "rotated_value", "jet", "rotated_jet", "matrix")
)


@dataclass(frozen=True)
class ListAudit(SpaceFields):
    """What `audit` found in a list. Formulas go by their names, and relations are text.

    All of it is proved, except as ``failure_probability``, ``undecided`` and ``notes`` say. With
    ``covariants`` the formulas are tensors, and "a polynomial in the others" is a combination of
    them with polynomial invariants as coefficients.

    Attributes
    ----------
    formulas : int
    not_invariant : list of str
        Those that the group changes. Of tensors: those that do not turn as their kind does, and
        those of another kind, which take no part in the other findings or in the certificate.
    counterexamples : dict of str to dict
        For each of those, the attributes of a `NotInvariantError`, and its ``message``, which
        gives the reason. For a tensor of another kind all but the message are None.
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
    certificate : str or None
        None if the proof is past a limit, such as those of `verify`. A warning says which.
    zero : list of str
        Those that are identically zero.
    odd : list of str
        Those that rotations keep, but that change sign in a mirror. Under O they are in
        ``not_invariant`` too. ``notes`` names those of mixed parity.
    invariants : int or None
        With ``covariants``, the number of the ring's generators within the bounds.
    dimension, group, channels, min_order, tensors, field, covariants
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
    certificate: str | None
    zero: list[str] = field(default_factory=list)
    odd: list[str] = field(default_factory=list)
    invariants: int | None = field(default=None, repr=False)


class _Ranks(NamedTuple):
    """The report's ranks, which are the whole list's, and the proofs of the polynomials' ranks."""

    relations: dict[int, Combination]
    functional: FunctionalRank
    linear_proof: LinearProof
    jacobian_proof: JacobianProof


def audit_list(
    space: Space,
    formulas: Sequence[Invariant],
    degree: Degree | None,
    order: int | None,
    certificate: str,
    notation: str = "components",
) -> tuple[ListAudit, Iterator[str]]:
    """Return a list's audit, and the lines of its certificate."""
    entries = read_entries(space, formulas, LONGEST_NAME)
    expanding = progress(entries, "multiplying out")
    # A formula that is no polynomial keeps its place among them as a zero.
    polynomials = Polynomials(space, (e.terms if e.is_polynomial else {} for e in expanding))
    own = _own_bounds(polynomials, entries)
    bounds, cut_short = search_bounds(space, own, degree, order)
    coefficients = None
    if space.covariants:
        coefficients = add_coefficients(polynomials, coefficient_bounds(space, own, bounds))

    invariants = [i for i, entry in enumerate(entries) if entry.is_polynomial and not entry.change]
    found = generation(polynomials, invariants, bounds, coefficients)
    redundant = found.redundancy.relations
    ranks = _ranks(polynomials, entries, invariants, redundant)
    compared = [index for index, entry in enumerate(entries) if not entry.other_kind]
    basis = [index for index in compared if index not in ranks.relations]

    names = distinct_names([entry.name for entry in entries])
    writer = Writer(space, notation, names=names)
    trees = dict(enumerate(entry.symbol for entry in entries)) | found.lacking
    ring = coefficients.generators if coefficients else {}
    trees.update(ring)

    def by_name(combinations: Mapping[int, Combination]) -> dict[str, str]:
        return {
            names[index]: combination_text(writer, coefficients_first(terms, ring), trees)
            for index, terms in combinations.items()
        }

    def operator_text(operator: Operator) -> str:
        return (
            operator.name if notation == "components" else writer.printed(writer.written(operator))
        )

    examples = {name: _example(entry) for name, entry in zip(names, entries, strict=True)}
    counterexamples = {name: example for name, example in examples.items() if example}
    notes = [cut_short] if cut_short else []
    notes += list_notes(
        polynomials,
        dict(zip(names, entries, strict=True)),
        bounds,
        is_mixed=any(is_mixed(polynomials[index], bounds) for index in found.redundancy.kept),
        lacks_generators=bool(found.lacking),
        is_every_degree=degree == "all",
    )
    report = ListAudit(
        formulas=len(entries),
        not_invariant=list(counterexamples),
        counterexamples=counterexamples,
        not_polynomial=[names[index] for index in compared if not entries[index].is_polynomial],
        linear_rank=len(basis),
        linear_subset=[names[index] for index in basis],
        relations=[f"{name} = {text}" for name, text in by_name(ranks.relations).items()],
        functional_rank=len(ranks.functional.members),
        functional_subset=[names[index] for index in ranks.functional.members],
        failure_probability=ranks.functional.failure_probability,
        equations=[f"{text} = 0" for text in by_name(ranks.jacobian_proof.equations).values()],
        redundant=by_name(dict(sorted(redundant.items()))),
        undecided=[names[index] for index in found.redundancy.undecided],
        lacking_generators=list(map(operator_text, found.lacking.values())),
        redundant_once_complete=by_name(dict(sorted(found.superseded.items()))),
        notes=notes,
        certificate=certificate,
        zero=[names[index] for index, relation in ranks.relations.items() if not relation],
        odd=[name for name, entry in zip(names, entries, strict=True) if entry.parity == "odd"],
        invariants=coefficients.count_within(bounds) if coefficients else None,
        **bounds._asdict(),
        **space.keywords,
    )
    writer.warn()
    proofs = ranks.linear_proof, found, ranks.jacobian_proof, coefficients
    return report, list_lines(polynomials, entries, bounds, *proofs)


def _own_bounds(polynomials: Polynomials, entries: Sequence[Entry]) -> Bounds:
    """Return a list's degree and order. A quotient or a root has only an order."""
    structures = [structure for member in polynomials.members for structure in member.pieces]
    for entry in entries:
        if not entry.is_polynomial:
            structures += [(tensor,) for tensor in entry.tensors]
    return own_bounds(polynomials.space, structures)


def _ranks(
    polynomials: Polynomials,
    entries: Sequence[Entry],
    invariants: Sequence[int],
    redundant: Mapping[int, Combination],
) -> _Ranks:
    space = polynomials.space
    stated = [index for index, entry in enumerate(entries) if entry.is_polynomial]
    compared = [index for index, entry in enumerate(entries) if not entry.other_kind]

    def essential(listed: Iterable[int], linear: Mapping[int, Combination]) -> dict[int, Entry]:
        """Return formulas that give all the listed ones, by the relations that were found."""
        left_out = redundant.keys() | (linear.keys() - invariants)
        return {index: entries[index] for index in listed if index not in left_out}

    linear = linear_proof(polynomials, stated)
    relations = linear.relations
    candidates = essential(stated, relations)
    rank = functional_rank(space, candidates, seed=0)
    known = [relations, redundant]
    jacobian = jacobian_proof(polynomials, entries, list(candidates), rank.members, known)
    if jacobian.maximal:
        rank = rank._replace(failure_probability=0.0)
    if stated != compared:
        relations = linear_relations(space, entries)
        rank = functional_rank(space, essential(compared, relations), seed=0)
    return _Ranks(relations, rank, linear, jacobian)


def _example(entry: Entry) -> dict[str, Any] | None:
    """Return why a formula is not invariant, if it is not."""
    if entry.other_kind:
        return _NO_EXAMPLE | {"message": entry.other_kind}
    if entry.change:
        return example_of(entry.change) | {"message": str(entry.change)}
    return None
