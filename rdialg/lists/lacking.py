"""The generators that a list lacks within some bounds, and the proof that they are just enough.

Each formula is written in the linear set, and its products of two or more generators are dropped.
The list lacks the generators that complete what is left to a basis. The proof, theorem 5 of
docs/proofs/theorems-lists.md, uses only products of the list and those, so it needs no other
generator.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from rdialg.algebra.matrices import independent_vectors
from rdialg.algebra.method import method_for
from rdialg.errors import TooLargeError
from rdialg.lists.bounds import Bounds
from rdialg.lists.coefficients import CoefficientMatrix
from rdialg.lists.polynomials import AscendingStructure, Factors, Member, Monomial, Polynomials
from rdialg.lists.products import ProductFinder, linked_classes
from rdialg.lists.redundancy import NeededProof, needed_proof
from rdialg.operators.graph import Operator, as_structure, structures
from rdialg.system.progress import progress


class SpanProof(NamedTuple):
    """Products that span the invariants of some structures, with their entries at monomials."""

    structures: list[AscendingStructure]
    products: list[Factors]
    monomials: list[Monomial]
    entries: list[list[int]]


def lacking_generators(
    polynomials: Polynomials, members: Sequence[int], bounds: Bounds
) -> list[Operator]:
    """Return the fewest generators that complete some invariants, taking earlier ones first."""
    generators = method_for(polynomials.space).generators(*bounds)
    units = [{polynomials.index(generator): 1} for generator in generators]
    given = _modulo_products(polynomials, members, bounds)
    # The list's vectors come first, so a generator is taken only where they leave a gap.
    vectors = given + units
    taken = []
    for linked in linked_classes(dict(enumerate(vectors))):
        independent = independent_vectors([vectors[row] for row in linked])
        taken += [linked[at] for at in independent]
    return [generators[row - len(given)] for row in sorted(taken) if row >= len(given)]


def completion(polynomials: Polynomials, members: Sequence[int], bounds: Bounds) -> list[Operator]:
    """Return the operators that complete some invariants to a basis, generators first."""
    method = method_for(polynomials.space)
    candidates = list(method.generators(*bounds))
    for structure in structures(polynomials.space, *bounds):
        candidates += [operator for operator, _ in method.linear_members(structure)]
    operators = {polynomials.index(operator): operator for operator in candidates}
    pieces = {index: polynomials[index].pieces for index in [*members, *operators]}
    taken: set[int] = set()
    for linked in map(set, linked_classes(pieces)):
        rows = [(index,) for index in pieces if index in linked]
        shared = {structure for index in linked for structure in pieces[index]}
        matrix = CoefficientMatrix(polynomials, shared, rows)
        taken.update(rows[row][0] for row in matrix.pivots)
    return [operator for index, operator in operators.items() if index in taken]


def generation_proof(
    polynomials: Polynomials, members: Sequence[int], lacking: Sequence[int], bounds: Bounds
) -> Iterator[SpanProof | NeededProof]:
    """Yield the proof that some invariants and the lacking ones generate, and no fewer would."""
    finder = ProductFinder(polynomials, [*members, *lacking])
    added = {(index,) for index in lacking}
    done: set[AscendingStructure] = set()
    for tensors in progress([*structures(polynomials.space, *bounds)], "proving what is lacking"):
        structure = tuple(sorted(tensors))
        if structure in done:
            continue
        try:
            linked = finder.linked_to([structure], bounds.hold)
            rows = sorted(linked.products, key=added.__contains__)  # the lacking ones go last
            matrix = CoefficientMatrix(polynomials, linked.structures, rows)
        except TooLargeError as error:
            raise TooLargeError(
                f"to prove what is lacking, {error}; give a lower --degree"
            ) from None
        done |= linked.structures
        if matrix.pivots:
            basis = [rows[row] for row in matrix.pivots]
            yield SpanProof(sorted(linked.structures), basis, *matrix.minor())
        added_rows = [row for row, factors in enumerate(rows) if factors in added]
        if added_rows:
            yield needed_proof(matrix, added_rows)


def is_mixed(member: Member, bounds: Bounds) -> bool:
    """Tell whether a member's products can have terms both within and beyond the bounds."""
    within = [bounds.hold(structure) for structure in member.pieces]
    if not any(within):
        return False
    return not all(within) or not member.is_homogeneous


def _modulo_products(
    polynomials: Polynomials, members: Sequence[int], bounds: Bounds
) -> list[dict[int, int]]:
    """Return a multiple of each member's coefficients on the generators themselves."""
    holders: dict[AscendingStructure, list[int]] = defaultdict(list)
    for index in members:
        for structure in filter(bounds.hold, polynomials[index].pieces):
            holders[structure].append(index)
    method = method_for(polynomials.space)
    vectors: dict[int, dict[int, Fraction]] = defaultdict(dict)
    for structure, own in progress(holders.items(), "seeking lacking generators"):
        linear = method.linear_members(as_structure(structure))
        basis = [tuple(sorted(map(polynomials.index, factors))) for _, factors in linear]
        if all(len(factors) > 1 for factors in basis):  # the structure has no generator
            continue
        matrix = CoefficientMatrix(polynomials, [structure], basis + [(index,) for index in own])
        for row, index in enumerate(own, len(basis)):
            relation = matrix.relation(row)
            assert relation is not None  # the linear set spans the invariants
            singles = {factors[0]: n for factors, n in relation.items() if len(factors) == 1}
            vectors[index].update(singles)
    return [_whole_multiple(vector) for vector in vectors.values()]


def _whole_multiple(vector: dict[int, Fraction]) -> dict[int, int]:
    scale = lcm(*(value.denominator for value in vector.values()))
    return {index: int(value * scale) for index, value in vector.items()}
