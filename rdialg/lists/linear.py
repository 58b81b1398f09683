"""The linear relations of a list. Whichever way one is found, it is proved.

Formulas that scale differently with the tensors are compared apart. Polynomials that are cheap to
multiply out are compared by their coefficients. All others are compared by their values, which
proves independence, and a relation that the values suggest is then decided exactly.
"""

import random
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import ctx

from rdialg.algebra.matrices import dependencies
from rdialg.algebra.method import method_for
from rdialg.algebra.modular import first_circuit
from rdialg.algebra.rings import as_fraction
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_ROOTED, MAX_SAMPLED
from rdialg.lists.balls import PRECISION, ball_dependencies, real_points, simple_fraction
from rdialg.lists.entries import Entry, combination_tree
from rdialg.lists.pool import Combination, Pool, linked
from rdialg.lists.scaling import is_cheap, scalings
from rdialg.lists.table import Table
from rdialg.notation.deciding import UndecidedError, decide
from rdialg.notation.evaluation import as_given
from rdialg.notation.tree import Node, Sum, negated
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space
from rdialg.system.progress import phase

_ATTEMPTS = 7


def linear_relations(space: Space, entries: Sequence[Entry]) -> dict[int, Combination]:
    """Return each formula that is a combination of earlier ones, by its index."""
    found = {index: scalings(entry) for index, entry in enumerate(entries)}
    known = {index: own for index, own in found.items() if own is not None}
    relations: dict[int, Combination] = {}
    with phase("seeking linear relations", len(entries)) as advance:
        for group in linked({**known}) if len(known) == len(found) else [[*found]]:
            own = [entries[index] for index in group]
            if all(map(is_cheap, own)):
                local = coefficient_relations(Pool(space, [entry.source for entry in own]))[0]
            else:
                local = {} if _plainly_independent(space, own) else _by_values(space, own)
            for at, relation in local.items():
                relations[group[at]] = {(group[key[0]],): value for key, value in relation.items()}
            for _ in group:
                advance()
    return dict(sorted(relations.items()))


def coefficient_relations(pool: Pool) -> tuple[dict[int, Combination], Table]:
    """Return the linear relations of a whole pool, with the table that shows them."""
    whole = Pool(pool.space)  # here a constant counts like any term
    for member in pool.members:
        pieces = member.pieces.copy()
        if member.constant:
            pieces[()] = {(): int(member.constant * member.scale)}
        whole.members.append(replace(member, pieces=pieces))
    structures = {structure for member in whole.members for structure in member.pieces}
    table = Table(whole, structures, [(index,) for index in range(len(pool.members))])
    relations = {}
    for index, member in enumerate(pool.members):
        if (relation := table.relation(index)) is not None:
            scales = {key: Fraction(pool.members[key[0]].scale, member.scale) for key in relation}
            relations[index] = {key: value * scales[key] for key, value in relation.items()}
    return relations, table


def _plainly_independent(space: Space, entries: list[Entry]) -> bool:
    """Tell whether they are single operators whose values are independent modulo a prime."""
    operators = [entry.tree for entry in entries if isinstance(entry.tree, Operator)]
    if len(operators) < len(entries):
        return False
    # Imported late, as the plane's usual lists need no NumPy.
    from rdialg.algebra.ranks.jets import completed
    from rdialg.algebra.ranks.network import evaluate
    from rdialg.algebra.ranks.residues import arbitrary, primes

    prime, jets = next(primes()), len(operators) + 1
    tensors = {
        t: completed(space, t, arbitrary(t, len(space.components(t)), jets, prime), prime)
        for t in set().union(*[entry.tensors for entry in entries])
    }
    values = [
        evaluate(operator, [tensors[t] for t in point_tensors(operator)], space.dimension, prime)
        for operator in operators
    ]
    return first_circuit([dict(enumerate(row.tolist())) for row in values], prime) is None


def _by_values(space: Space, entries: list[Entry]) -> dict[int, Combination]:
    rational = all(entry.is_rational for entry in entries)
    if len(entries) > (limit := MAX_SAMPLED if rational else MAX_ROOTED):
        raise TooLargeError(
            f"{len(entries):,} formulas would have to be compared by their values at once, and the "
            f"limit is {limit:,}; leave out the quotients and roots, or give fewer"
        )
    trees = dict(enumerate(entry.tree for entry in entries))
    points, columns = real_points(space, entries, random.Random(0)), list[list[Any]]()
    with ctx.workprec(PRECISION):
        for attempt in range(_ATTEMPTS):
            # Later attempts look for the rarer signs of what stands under a root.
            wanted = len(entries) + 2 if not attempt else 4 << attempt
            columns += [values for _, values in islice(points, wanted)]
            rows = [*zip(*columns, strict=True)]
            relations = _exact_relations(rows) if rational else _seeming_relations(rows, entries)
            for index, relation in relations.items():
                if not _is_zero(space, combination_tree(relation, trees), entries, index):
                    break
            else:
                return relations
    raise UndecidedError(
        f"{entries[index].name[:80]} equals a combination of earlier formulas at every jet that "
        "was tried, but not everywhere, so the linear rank cannot be decided"
    )


def _exact_relations(rows: Sequence[Sequence[Any]]) -> dict[int, Combination]:
    pivots, combinations = dependencies([dict(enumerate(row)) for row in rows])
    return {
        index: {(earlier,): as_fraction(value) for earlier, value in combination}
        for index, combination in enumerate(combinations)
        if index not in pivots
    }


def _seeming_relations(rows: Sequence[Any], entries: list[Entry]) -> dict[int, Combination]:
    relations: dict[int, Combination] = {}
    for index, weights in enumerate(ball_dependencies(rows)):
        if weights is not None:
            fractions = {(earlier,): simple_fraction(w) for earlier, w in sorted(weights.items())}
            if None in fractions.values():
                raise UndecidedError(
                    f"{entries[index].name[:80]} seems to be a combination of earlier formulas "
                    "with irrational coefficients; leave out constant factors such as sqrt(2). "
                    "If it has none, the formulas are too nearly dependent: give fewer"
                )
            relations[index] = {key: value for key, value in fractions.items() if value}
    return relations


def _is_zero(space: Space, combination: Node, entries: list[Entry], index: int) -> bool:
    difference = Sum((entries[index].tree, negated(combination)))
    if all(entry.is_rational for entry in entries):
        return method_for(space).is_zero(as_given(difference))
    return decide(space, difference).is_zero
