"""The functional rank of a list, which is that of its Jacobian at a generic point.

The rank at any one point proves a lower bound. It is proved to be no higher if it reaches the
number of formulas, or what the variables and the group's motions leave room for.
"""

import random
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from math import lcm
from typing import NamedTuple

from flint import ctx

from rdialg.algebra.matrices import independent_vectors
from rdialg.algebra.modular import PRIME_BITS, independent_rows, random_prime
from rdialg.algebra.motions import tangents
from rdialg.lists.balls import PRECISION, ball_dependencies, real_points
from rdialg.lists.entries import Entry
from rdialg.lists.gradients import Point, polynomial_gradient, tree_gradient
from rdialg.lists.scaling import is_cheap
from rdialg.notation.tree import Absolute, Node, Power, Product, Sum, has_roots, tensors_in
from rdialg.operators.graph import Operator
from rdialg.space import Space, Variable, tensor_of
from rdialg.system.progress import progress

_POINT_BITS = 96
_EXACT_SIZE = 20  # the Jacobian of more formulas is taken modulo a random prime
_REAL_POINTS = 12


class FunctionalRank(NamedTuple):
    """Independent formulas, by index, and a bound on the chance that there are more."""

    members: list[int]
    failure_probability: float


def functional_rank(space: Space, entries: Mapping[int, Entry], seed: int) -> FunctionalRank:
    """Return the functional rank of some formulas, given by index. Earlier ones come first."""
    source = random.Random(seed)
    possible = {index: _variables(entry, entry.is_expanded) for index, entry in entries.items()}
    point = {v: 1 + source.getrandbits(_POINT_BITS) for v in _whole(space, possible.values())}
    moves = None if any(entry.change for entry in entries.values()) else point
    room = _room(space, [*possible.values()], moves)
    if not room:  # as under SL, where every gradient is like any other
        return FunctionalRank([], 0.0)
    varying = [index for index in entries if possible[index]]

    trees = [_without_roots(entries[index]) for index in varying]
    if any(tree is None for tree in trees):
        chosen = _at_real_points(space, [entries[index] for index in varying], room, source)
        return FunctionalRank([varying[at] for at in chosen], float(len(chosen) < room))
    prime = None if len(varying) <= _EXACT_SIZE else random_prime(source)
    rows: list[dict[Variable, int]] = []
    chosen = []
    for index, tree in progress([*zip(varying, trees, strict=True)], "differentiating"):
        assert tree is not None
        rows.append(_gradient(space, entries[index], tree, point))
        if len(rows) % room == 0 or len(rows) == len(varying):
            chosen = independent_rows(rows, prime) if prime else independent_vectors(rows)
            if len(chosen) == room:
                break
    members = [varying[at] for at in chosen]
    if len(chosen) < room:  # an operator may hold only some of its tensors' components
        room = _room(space, [_variables(e, is_cheap(e)) for e in entries.values()], moves)
    if len(chosen) == room:
        return FunctionalRank(members, 0.0)
    # Schwartz–Zippel: a larger minor that is not zero has few zeros among the possible points.
    degrees = (_degree(entries[i], tree) for i, tree in zip(varying, trees, strict=True) if tree)
    chance = (len(chosen) + 1) * max(degrees) / 2**_POINT_BITS
    if prime:  # few of the 2^55 primes of this length can divide the minor
        longest = (
            max(n.bit_length() for row in rows for n in row.values()) + len(point).bit_length()
        )
        chance += (len(chosen) + 1) * longest / (PRIME_BITS - 1) / 2**55
    return FunctionalRank(members, chance)


def _room(space: Space, held: list[set[Variable]], moves: Point | None) -> int:
    """Return a bound on the rank of formulas that hold these variables. Invariants give a point."""
    room = min(sum(map(bool, held)), len(set().union(*held)))
    if moves is None:
        return room
    # The directions in which the group moves are in the Jacobian's kernel.
    point = {variable: moves[variable] for variable in _whole(space, held)}
    return min(room, len(point) - len(independent_vectors(tangents(space, point))))


def _whole(space: Space, held: Iterable[set[Variable]]) -> list[Variable]:
    tensors = set(map(tensor_of, set().union(*held)))
    return [variable for tensor in sorted(tensors) for variable in space.components(tensor)]


def _variables(entry: Entry, exactly: bool) -> set[Variable]:
    if exactly:
        return set().union(*entry.terms)
    return {variable for tensor in entry.tensors for variable in entry.space.components(tensor)}


def _without_roots(entry: Entry) -> Node | None:
    """Return a quotient that depends on the jet just as a formula does, if a power of it is one."""

    def raised(node: Node, power: Fraction) -> list[tuple[Node, Fraction]] | None:
        if not tensors_in(node):
            return []
        if not has_roots(node):
            return [(node, power)]
        if isinstance(node, Absolute | Power):
            return raised(node.base, power * getattr(node, "exponent", 1))
        parts = (
            [raised(child, power) for child in node.children] if isinstance(node, Product) else []
        )
        return (
            [pair for part in parts for pair in part or []] if parts and None not in parts else None
        )

    if entry.is_rational:
        return entry.tree
    factors = raised(entry.tree, Fraction(1))
    if factors is None:
        return None
    common = lcm(*(power.denominator for _, power in factors))
    return Product(tuple(Power(node, int(power * common)) for node, power in factors))


def _gradient(
    space: Space, entry: Entry, tree: Node, point: dict[Variable, int]
) -> dict[Variable, int]:
    if entry.is_expanded:
        return polynomial_gradient(entry.terms, point)
    gradient = tree_gradient(space, tree, point)
    scale = lcm(*(int(value.denominator) for value in gradient.values()))
    return {variable: int(value * scale) for variable, value in gradient.items()}


def _degree(entry: Entry, tree: Node) -> int:
    """Return a bound on the degree of a formula's gradient, once its divisors are cleared."""

    def bound(node: Node) -> int:
        if isinstance(node, Power):
            return abs(int(node.exponent)) * bound(node.base)
        if isinstance(node, Sum | Product):
            whole = isinstance(node, Sum) and entry.is_polynomial
            return max(map(bound, node.children)) if whole else sum(map(bound, node.children))
        return node.degree if isinstance(node, Operator) else int(not isinstance(node, Fraction))

    if entry.is_expanded:
        return max(map(len, entry.terms), default=0)
    return bound(tree) * (1 if entry.is_polynomial else 2)


def _at_real_points(
    space: Space, entries: Sequence[Entry], room: int, source: random.Random
) -> list[int]:
    """Return the most formulas that some point proves independent. Roots can differ by region."""
    best: list[int] = []
    with ctx.workprec(PRECISION):
        for point, _ in islice(real_points(space, entries, source), _REAL_POINTS):
            with suppress(ZeroDivisionError):
                gradients = [tree_gradient(space, entry.tree, point) for entry in entries]
                found = ball_dependencies([[g.get(v, 0) for v in point] for g in gradients])
                best = max(
                    best, [at for at, weights in enumerate(found) if weights is None], key=len
                )
            if len(best) == room:
                break
    return best
