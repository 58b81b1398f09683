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
from rdialg.algebra.method import independent_by_values, method_for
from rdialg.algebra.rings import as_fraction
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_ROOTED, MAX_SAMPLED
from rdialg.lists.balls import PRECISION, ball_dependencies, real_points, simple_fraction
from rdialg.lists.coefficients import CoefficientMatrix
from rdialg.lists.entries import Entry, combination_tree
from rdialg.lists.polynomials import Combination, Member, Polynomials, as_member
from rdialg.lists.products import linked_classes
from rdialg.lists.scaling import is_cheap, scalings
from rdialg.notation.deciding import UndecidedError, decide
from rdialg.notation.evaluation import as_given
from rdialg.notation.tree import Node, Sum, negated
from rdialg.operators.graph import Operator
from rdialg.space import Space
from rdialg.system.progress import phase

_SPARE_POINTS = 2  # beyond the number of formulas, against a dependence by accident
# Each further attempt looks for the rarer signs of what stands under a root.
_FURTHER_POINTS = (8, 16, 32, 64, 128, 256)


def linear_relations(space: Space, entries: Sequence[Entry]) -> dict[int, Combination]:
    """Return each formula that is a combination of earlier ones, by its index.

    A tensor of another kind than the space's is not compared.
    """
    classes = _scaling_classes(entries)
    relations: dict[int, Combination] = {}
    with phase("seeking linear relations", len(entries)) as advance:
        for indices in classes:
            own = [entries[index] for index in indices]
            relations |= renumbered(_class_relations(space, own), indices)
            for _ in indices:
                advance()
    return dict(sorted(relations.items()))


def renumbered(relations: dict[int, Combination], indices: list[int]) -> dict[int, Combination]:
    """Return the linear relations of a part of a list, by the whole list's indices."""
    return {
        indices[at]: {(indices[other],): value for (other,), value in relation.items()}
        for at, relation in relations.items()
    }


def coefficient_relations(
    space: Space, members: Sequence[Member]
) -> tuple[dict[int, Combination], CoefficientMatrix]:
    """Return the linear relations of some polynomials, with the matrix that shows them."""
    whole = Polynomials(space)  # here a constant counts like any term
    for member in members:
        pieces = member.pieces.copy()
        if member.constant:
            pieces[()] = {(): int(member.constant * member.scale)}
        whole.members.append(replace(member, pieces=pieces))
    structures = {structure for member in whole.members for structure in member.pieces}
    matrix = CoefficientMatrix(whole, structures, [(index,) for index in range(len(members))])
    relations: dict[int, Combination] = {}
    for index, member in enumerate(members):
        scaled = matrix.relation(index)
        if scaled is not None:
            relations[index] = {
                (other,): value * Fraction(members[other].scale, member.scale)
                for (other,), value in scaled.items()
            }
    return relations, matrix


def _scaling_classes(entries: Sequence[Entry]) -> list[list[int]]:
    """Return the classes of formulas that have to be compared with each other."""
    compared = [index for index, entry in enumerate(entries) if not entry.other_kind]
    by_index = {}
    for index in compared:
        own = scalings(entries[index])
        if own is None:  # this one may be linked to any other
            return [compared]
        by_index[index] = own
    return list(linked_classes(by_index))


def _class_relations(space: Space, entries: list[Entry]) -> dict[int, Combination]:
    if all(map(is_cheap, entries)):
        members = [as_member(entry.source) for entry in entries]
        return coefficient_relations(space, members)[0]
    operators = [entry.tree for entry in entries if isinstance(entry.tree, Operator)]
    if len(operators) == len(entries) and independent_by_values(space, operators):
        return {}
    return _by_values(space, entries)


def _by_values(space: Space, entries: list[Entry]) -> dict[int, Combination]:
    rational = all(entry.is_rational for entry in entries)
    limit = MAX_SAMPLED if rational else MAX_ROOTED
    if len(entries) > limit:
        raise TooLargeError(
            f"{len(entries):,} formulas would have to be compared by their values at once, and the "
            f"limit is {limit:,}; leave out the quotients and roots, or give fewer"
        )
    trees = dict(enumerate(entry.tree for entry in entries))
    points = real_points(space, entries, random.Random(0))
    columns: list[list[Any]] = []
    with ctx.workprec(PRECISION):
        for wanted in (len(entries) + _SPARE_POINTS, *_FURTHER_POINTS):
            columns += [values for _, values in islice(points, wanted)]
            rows = [*zip(*columns, strict=True)]
            relations = _exact_relations(rows) if rational else _seeming_relations(rows, entries)
            for index, relation in relations.items():
                difference = Sum((trees[index], negated(combination_tree(relation, trees))))
                if not _is_zero(space, difference, rational):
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
    """Return the relations that the values' balls suggest."""
    relations: dict[int, Combination] = {}
    for index, weights in enumerate(ball_dependencies(rows)):
        if weights is None:
            continue
        relations[index] = {}
        for earlier in sorted(weights):
            coefficient = simple_fraction(weights[earlier])
            if coefficient is None:
                raise UndecidedError(
                    f"{entries[index].name[:80]} seems to be a combination of earlier formulas "
                    "with irrational coefficients; leave out constant factors such as sqrt(2). "
                    "If it has none, the formulas are too nearly dependent: give fewer"
                )
            if coefficient:
                relations[index][earlier,] = coefficient
    return relations


def _is_zero(space: Space, difference: Node, rational: bool) -> bool:
    if rational:
        return method_for(space).is_zero(as_given(difference))
    return decide(space, difference).is_zero
