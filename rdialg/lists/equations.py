"""Small polynomial equations among formulas that are functionally dependent.

The gradients show which formulas an equation needs. Their products are then tried by rising
degree, on numbers modulo a prime, and only those of a relation are multiplied out.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from math import comb, gcd, lcm, prod

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.modular import first_circuit
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_DEGREE, MAX_EQUATION_PRODUCTS, MAX_EQUATION_STEPS, MAX_FORMULA_TERMS
from rdialg.lists.pool import Combination, Key, Pool
from rdialg.lists.table import Table
from rdialg.operators.graph import Operator


def small_equation(pool: Pool, member: int, others: Sequence[int]) -> Combination | None:
    """Return an equation of low degree that binds a member to independent others, or None."""
    members = sorted([member, *others])
    pieces = [piece for index in members for piece in pool.members[index].pieces.values()]
    if sum(len(piece) for piece in pieces if not isinstance(piece, Operator)) > MAX_FORMULA_TERMS:
        return None
    source = random.Random(0)
    points: list[dict[int, int]] = []
    for rows in _candidates(pool, members):
        if not any(member in key for key in rows):
            continue
        points += [_values(pool, members, source) for _ in range(len(rows) + 2 - len(points))]
        some = [*enumerate(points[: len(rows) + 2])]
        values = [{n: prod(point[index] for index in key) for n, point in some} for key in rows]
        if circuit := first_circuit(values, PRIME):
            with suppress(TooLargeError):
                return _exact(pool, member, [rows[at] for at in circuit])
            return None
    return None


def _candidates(pool: Pool, members: list[int]) -> Iterator[list[Key]]:
    """Yield the products of each degree or, unless all are homogeneous, up to each degree."""

    def products(first: int, degree: int) -> Iterator[Key]:
        if not degree:
            yield ()
        for at, index in enumerate(members[first:], first):
            if 0 < (own := pool.members[index].degree) <= degree and reach[at][degree - own]:
                yield from ((index, *rest) for rest in products(at, degree - own))

    # Which degrees the members from each place on can make, so that no search is in vain.
    reach = [[True] + [False] * MAX_DEGREE]
    for index in reversed(members):
        reach.insert(0, row := [*reach[0]])
        for degree in range(step := pool.members[index].degree, MAX_DEGREE + 1):
            row[degree] |= row[degree - step]
    graded = all(pool.members[index].is_homogeneous for index in members)
    rows: list[Key] = []
    tried = 0
    for degree in range(1, MAX_DEGREE + 1):
        rows = ([] if graded else rows) + [*islice(products(0, degree), MAX_EQUATION_PRODUCTS + 1)]
        tried += len(rows)
        if len(rows) > MAX_EQUATION_PRODUCTS or tried > 4 * MAX_EQUATION_PRODUCTS:
            return
        yield rows


def _values(pool: Pool, members: list[int], source: random.Random) -> dict[int, int]:
    tensors = {t for index in members for s in pool.members[index].pieces for t in s}
    variables = (v for tensor in sorted(tensors) for v in pool.space.components(tensor))
    point = {variable: source.randrange(PRIME) for variable in variables}.__getitem__
    return {
        index: sum(
            value * prod(map(point, monomial))
            for piece in pool.members[index].pieces.values()
            if not isinstance(piece, Operator)
            for monomial, value in piece.items()
        )
        % PRIME
        for index in members
    }


def _exact(pool: Pool, member: int, rows: list[Key]) -> Combination | None:
    """Return the relation among some products, in whole numbers, unless it is long to check."""
    if sum(_steps(pool, key) for key in rows) > MAX_EQUATION_STEPS:
        return None
    structures = set().union(*[pool.structures(key, bool) for key in rows])
    relation = Table(pool, structures, rows).relation(len(rows) - 1)
    if relation is None:
        return None
    terms = pool.unshifted({k: -v for k, v in relation.items()} | {rows[-1]: Fraction(1)})
    keys = sorted(terms, key=lambda key: (-key.count(member), -len(key), key))
    scale = Fraction(
        lcm(*(value.denominator for value in terms.values())),
        gcd(*(value.numerator for value in terms.values())) * (1 if terms[keys[0]] > 0 else -1),
    )
    return {key: terms[key] * scale for key in keys}


def _steps(pool: Pool, key: Key) -> int:
    """Return a bound on the products of terms that multiplying out takes."""
    steps, terms = 0, 1
    for at, index in enumerate(key, 1):
        pieces = pool.members[index].pieces.values()
        terms *= 1 + sum(len(piece) for piece in pieces if not isinstance(piece, Operator))
        steps += terms
        monomials = 0
        for structure in pool.structures(key[:at], bool):
            sizes = ((len(pool.space.components(t)), structure.count(t)) for t in set(structure))
            monomials += prod(comb(size + n - 1, n) for size, n in sizes)
        terms = min(terms, monomials)
    return steps
