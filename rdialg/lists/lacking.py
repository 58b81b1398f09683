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
from rdialg.lists.pool import Key, Monomial, Pool, Products, Structure, linked
from rdialg.lists.redundancy import Needed, needed_rows
from rdialg.lists.table import Table
from rdialg.operators.graph import Operator, as_structure, structures
from rdialg.system.progress import progress


class Bounds(NamedTuple):
    """The highest degree and order of the generators that are sought."""

    degree: int
    order: int

    def hold(self, structure: Structure) -> bool:
        """Tell whether a structure is within the bounds. A channel's own value never is."""
        return len(structure) <= self.degree and all(0 < k <= self.order for k, _ in structure)


class Span(NamedTuple):
    """Products that span the invariants of some structures, with their entries at monomials."""

    structures: list[Structure]
    products: list[Key]
    monomials: list[Monomial]
    entries: list[list[int]]


def lacking_generators(pool: Pool, members: Sequence[int], bounds: Bounds) -> list[Operator]:
    """Return the fewest generators that complete some invariants, taking earlier ones first."""
    generators = [*map(pool.index, every := method_for(pool.space).generators(*bounds))]
    vectors = [*_beyond_products(pool, members, bounds), *[{index: 1} for index in generators]]
    first = len(vectors) - len(generators)
    chosen = [
        group[at] - first
        for group in linked(dict(enumerate(vectors)))
        for at in independent_vectors([vectors[index] for index in group])
    ]
    return [every[at] for at in sorted(chosen) if at >= 0]


def completion(pool: Pool, members: Sequence[int], bounds: Bounds) -> list[Operator]:
    """Return the operators that complete some invariants to a basis, generators first."""
    method = method_for(pool.space)
    linear = (o for s in structures(pool.space, *bounds) for o, _ in method.linear_members(s))
    operators = {pool.index(o): o for o in [*method.generators(*bounds), *linear]}
    pieces = {index: pool.members[index].pieces for index in [*members, *operators]}
    chosen: set[int] = set()
    for group in map(set, linked({**pieces})):
        rows = [(index,) for index in pieces if index in group]
        table = Table(pool, {structure for index in group for structure in pieces[index]}, rows)
        chosen.update(rows[row][0] for row in table.pivots)
    return [operator for index, operator in operators.items() if index in chosen]


def generation_proof(
    pool: Pool, members: Sequence[int], lacking: Sequence[int], bounds: Bounds
) -> Iterator[Span | Needed]:
    """Yield the proof that some invariants and the lacking ones generate, and no fewer would."""
    products, done = Products(pool, [*members, *lacking]), set[Structure]()
    added = set(lacking)
    for tensors in progress([*structures(pool.space, *bounds)], "proving what is lacking"):
        if (seed := tuple(sorted(tensors))) in done:
            continue
        try:
            cell = products.cell([seed], bounds.hold)
            rows = sorted(cell.products, key=lambda key: len(key) == 1 and key[0] in added)
            table = Table(pool, cell.structures, rows)
        except TooLargeError as error:
            raise TooLargeError(
                f"to prove what is lacking, {error}; give a lower --degree"
            ) from None
        done |= cell.structures
        if table.pivots:
            yield Span(sorted(cell.structures), [rows[row] for row in table.pivots], *table.minor())
        if own := [row for row, key in enumerate(rows) if len(key) == 1 and key[0] in added]:
            yield needed_rows(table, own)


def is_mixed(pool: Pool, member: int, bounds: Bounds) -> bool:
    """Tell whether a member's products can have terms both within and beyond the bounds."""
    within = [*map(bounds.hold, pool.members[member].pieces)]
    return any(within) and not (all(within) and pool.members[member].is_homogeneous)


def _beyond_products(pool: Pool, members: Sequence[int], bounds: Bounds) -> list[dict[int, int]]:
    """Return a multiple of each member's coefficients on the generators themselves."""
    holders: dict[Structure, list[int]] = defaultdict(list)
    for index in members:
        for structure in filter(bounds.hold, pool.members[index].pieces):
            holders[structure].append(index)
    method = method_for(pool.space)
    vectors: dict[int, dict[int, Fraction]] = defaultdict(dict)
    for structure, own in progress(holders.items(), "seeking lacking generators"):
        linear = method.linear_members(as_structure(structure))
        basis = [tuple(sorted(map(pool.index, factors))) for _, factors in linear]
        if all(len(key) > 1 for key in basis):
            continue
        table = Table(pool, [structure], [*basis, *[(index,) for index in own]])
        for row, index in enumerate(own, len(basis)):
            relation = table.relation(row)
            assert relation is not None  # the linear set spans the invariants
            vectors[index] |= {key[0]: value for key, value in relation.items() if len(key) == 1}
    return [
        {index: int(value * scale) for index, value in vector.items()}
        for vector in vectors.values()
        for scale in [lcm(*(value.denominator for value in vector.values()))]
    ]
