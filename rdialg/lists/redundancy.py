"""Which of some polynomials are polynomials in others, and the proof that the rest are not.

A member is sought among the products of its degree or less. That settles it if the members are
homogeneous. Otherwise higher terms can cancel, as in x = (x + y²) − y², and no bound on the degree
is known: the search goes somewhat deeper, and what has neither a polynomial nor a proof that there
is none is left undecided. The proof is theorem 2 of docs/proofs/theorems-lists.md.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from rdialg.errors import TooLargeError
from rdialg.lists.coefficients import CoefficientMatrix
from rdialg.lists.polynomials import (
    AscendingStructure,
    Combination,
    Factors,
    Monomial,
    Polynomials,
    StructureFilter,
    any_structure,
    substituted,
)
from rdialg.lists.products import LinkedProducts, ProductFinder
from rdialg.system.progress import phase

DEPTHS = (1, 2, 3)  # times the highest degree: how far cancelling terms are followed


class NeededProof(NamedTuple):
    """Members that no polynomial in the others gives, with the tests that show it."""

    members: list[int]
    monomials: list[Monomial]
    tests: list[list[int]]
    values: list[list[int]]


class Redundancy(NamedTuple):
    """What is known of each member of a list."""

    relations: dict[int, Combination]  # in the kept members, with their constants
    kept: list[int]
    needed: list[NeededProof]

    @property
    def undecided(self) -> list[int]:
        """The kept members that may still be polynomials in the others."""
        proved = {index for proof in self.needed for index in proof.members}
        return [index for index in self.kept if index not in proved]


def redundancy(polynomials: Polynomials, members: Sequence[int]) -> Redundancy:
    """Return the members that others give, keeping those of low degree, and then the earlier."""
    graded = polynomials.are_homogeneous(members)
    proofs: list[NeededProof] = []
    relations = polynomials_in_others(polynomials, members, proofs=proofs if graded else None)
    kept = [index for index in members if index not in relations]
    if graded:
        return Redundancy(relations, kept, proofs)

    found = Redundancy(relations, kept, _ungraded_proofs(polynomials, kept))
    by_degree = sorted(found.undecided, key=lambda index: polynomials[index].degree)
    # The highest first: once that is gone, the others usually have their proofs.
    for index in reversed(by_degree):
        if index in found.undecided:
            with suppress(TooLargeError):
                found = _after_deeper_search(polynomials, found, index)
    return found


def _after_deeper_search(polynomials: Polynomials, found: Redundancy, index: int) -> Redundancy:
    """Return the findings with one more member redundant, if cancelling terms make it so."""
    others = [other for other in found.kept if other != index]
    value = polynomial_in(polynomials, index, others)
    if not value:
        return found
    relations = {other: substituted(old, index, value) for other, old in found.relations.items()}
    relations[index] = value
    return Redundancy(relations, others, _ungraded_proofs(polynomials, others))


def polynomials_in_others(
    polynomials: Polynomials,
    members: Sequence[int],
    added: Sequence[int] = (),
    proofs: list[NeededProof] | None = None,
) -> dict[int, Combination]:
    """Return each member that earlier ones and products give.

    With ``added`` factors, only what those can change is tried. For homogeneous members, the proofs
    that the rest are needed can go to a list. One whose products are past a limit gets neither.
    """
    added_set = set(added)

    def uses_added(factors: Factors) -> bool:
        return not added_set.isdisjoint(factors)

    def precedence(factors: Factors) -> tuple[bool, Factors]:
        return uses_added(factors), factors  # added members are used last

    def degree_of(index: int) -> int:
        return polynomials[index].degree

    relations: dict[int, Combination] = {}
    kept: list[int] = []
    by_degree = sorted(members, key=degree_of)
    with phase("seeking polynomials in the others", len(members)) as advance:
        for degree, run in groupby(by_degree, degree_of):
            same_degree = list(run)
            finder = ProductFinder(polynomials, [*kept, *added, *same_degree])
            for own, linked in _linked_members(polynomials, finder, same_degree, degree=degree):
                proper = [factors for factors in linked.products if len(factors) > 1]
                rows = sorted(proper, key=precedence)
                rows += [(index,) for index in kept if (index,) in linked.products]
                if not added or any(map(uses_added, rows)):
                    with suppress(TooLargeError):
                        relations |= _in_rows(polynomials, linked.structures, rows, own, proofs)
                for _ in own:
                    advance()
            kept += [index for index in same_degree if index not in relations]

    ordered = {}
    for index in filter(relations.__contains__, by_degree):
        terms = relations[index]
        ordered[index] = {factors: terms[factors] for factors in sorted(terms, key=precedence)}
    return ordered


def polynomial_in(
    polynomials: Polynomials, target: int, members: Sequence[int]
) -> Combination | None:
    """Return a member as a polynomial in some others, or None if none is found."""
    own_degree = polynomials[target].degree
    degrees = [own_degree]
    if not polynomials.are_homogeneous(members):
        highest = max(own_degree, *(polynomials[index].degree for index in members))
        degrees += [depth * highest for depth in DEPTHS if depth * highest > own_degree]
    finder = ProductFinder(polynomials, members)
    for degree in degrees:
        linked = finder.linked_to(polynomials[target].pieces, degree=degree)
        rows = sorted(linked.products, key=len)  # a member rather than its factors
        matrix = CoefficientMatrix(polynomials, linked.structures, [*rows, (target,)])
        relation = matrix.relation(len(rows))
        if relation is not None:
            return _with_constants(polynomials, target, relation)
    return None


def is_outside(polynomials: Polynomials, target: int, members: Sequence[int]) -> bool:
    """Tell whether a member's terms prove that it is no polynomial in some others."""
    member = polynomials[target]
    linked = ProductFinder(polynomials, members).linked_to(member.pieces, _up_to(member.degree))
    matrix = CoefficientMatrix(polynomials, linked.structures, [*linked.products, (target,)])
    return matrix.relation(len(linked.products)) is None


def needed_proof(matrix: CoefficientMatrix, rows: list[int]) -> NeededProof:
    """Return the proof for some essential rows, which are single members."""
    members = [matrix.rows[row][0] for row in rows]
    return NeededProof(members, *matrix.tests(rows))


def _with_constants(polynomials: Polynomials, target: int, relation: Combination) -> Combination:
    """Turn a matrix's relation for a member into one among the members as they were given."""
    member = polynomials[target]
    unscaled = {factors: value / member.scale for factors, value in relation.items()}
    return polynomials.as_given(unscaled | {(): member.constant})


def _linked_members(
    polynomials: Polynomials,
    finder: ProductFinder,
    members: Sequence[int],
    keep: StructureFilter = any_structure,
    degree: int | None = None,
) -> Iterator[tuple[list[int], LinkedProducts]]:
    """Yield the classes of linked members with their products. One past a limit is left out."""
    left = dict.fromkeys(members)
    for first in members:
        if first not in left:
            continue
        try:
            linked = finder.linked_to(polynomials[first].pieces, keep, degree)
        except TooLargeError:
            continue
        singles = {factors[0] for factors in linked.products if len(factors) == 1}
        own = [index for index in left if index == first or index in singles]
        for index in own:
            del left[index]
        yield own, linked


def _in_rows(
    polynomials: Polynomials,
    structures: Iterable[AscendingStructure],
    rows: list[Factors],
    members: list[int],
    proofs: list[NeededProof] | None,
) -> dict[int, Combination]:
    """Return the members that some products and earlier members give, and prove the rest needed."""
    matrix = CoefficientMatrix(polynomials, structures, rows + [(index,) for index in members])
    relations, new_rows = {}, []
    for row, index in enumerate(members, len(rows)):
        relation = matrix.relation(row)
        if relation is None:
            new_rows.append(row)
        else:
            relations[index] = _with_constants(polynomials, index, relation)
    if new_rows and proofs is not None:
        proofs.append(needed_proof(matrix, new_rows))
    return relations


def _ungraded_proofs(polynomials: Polynomials, kept: list[int]) -> list[NeededProof]:
    """Return proofs for members that are not all homogeneous, from terms up to rising degrees."""
    finder = ProductFinder(polynomials, kept)
    proofs = []
    unproved = kept
    for degree in sorted({polynomials[index].degree for index in kept}):
        trying = [index for index in unproved if polynomials[index].degree <= degree]
        for own, linked in _linked_members(polynomials, finder, trying, _up_to(degree)):
            with suppress(TooLargeError):
                matrix = CoefficientMatrix(polynomials, linked.structures, linked.products)
                rows = matrix.essential(linked.products.index((index,)) for index in own)
                if rows:
                    proof = needed_proof(matrix, rows)
                    proofs.append(proof)
                    unproved = [index for index in unproved if index not in proof.members]
    return proofs


def _up_to(degree: int) -> StructureFilter:
    return lambda structure: len(structure) <= degree
