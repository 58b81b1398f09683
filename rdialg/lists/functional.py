"""The functional rank of a list, which is that of its Jacobian at a generic point.

The rank at any one point proves a lower bound. It is proved to be no higher if it reaches the
number of formulas, or that of the variables less the directions in which the group moves them.

The sets have Jacobians of their own, which rely on their members being operators. This one takes
any formula, with quotients and roots. Covariants are differentiated by the marked variables alone,
which gives their values: so their rank counts those that are linearly independent at the point.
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
from rdialg.kinds import is_marked
from rdialg.lists.balls import PRECISION, ball_dependencies, real_points
from rdialg.lists.entries import Entry
from rdialg.lists.gradients import Point, polynomial_gradient, tree_gradient
from rdialg.lists.scaling import is_cheap
from rdialg.notation.tree import Absolute, Node, Power, Product, Sum, fold, has_roots, tensors_in
from rdialg.operators.graph import Operator
from rdialg.space import Space, Variable, tensor_of
from rdialg.system.progress import progress

_POINT_BITS = 96
_EXACT_SIZE = 20  # the Jacobian of more formulas is taken modulo a random prime
_PRIME_CHOICES = 2**55  # there are at least so many primes of `PRIME_BITS` bits
_REAL_POINTS = 12

_Row = dict[Variable, int]


class FunctionalRank(NamedTuple):
    """Independent formulas, by index, and a bound on the chance that there are more."""

    members: list[int]
    failure_probability: float


def functional_rank(space: Space, entries: Mapping[int, Entry], seed: int) -> FunctionalRank:
    """Return the functional rank of some formulas, given by index. Earlier ones come first."""
    source = random.Random(seed)
    held = {index: _variables(entry, entry.is_expanded) for index, entry in entries.items()}
    point = {v: 1 + source.getrandbits(_POINT_BITS) for v in _whole_tensors(space, held.values())}
    invariant = not any(entry.change for entry in entries.values())
    bound = _rank_bound(space, [*held.values()], point, invariant)
    if bound == 0:  # as under SL, where every gradient is like any other
        return FunctionalRank([], 0.0)
    indices = [index for index in entries if held[index]]
    varying = [entries[index] for index in indices]

    quotients = [tree for tree in map(_without_roots, varying) if tree is not None]
    if len(quotients) < len(varying):
        chosen = _at_real_points(space, varying, bound, source)
        chance = 1.0 if len(chosen) < bound else 0.0  # with roots, no better bound is known
        return FunctionalRank([indices[at] for at in chosen], chance)

    prime = None if len(varying) <= _EXACT_SIZE else random_prime(source)
    rows: list[_Row] = []
    chosen = []
    for entry, tree in progress([*zip(varying, quotients, strict=True)], "differentiating"):
        rows.append(jacobian_row(space, _gradient(space, entry, tree, point)))
        # A long list often reaches the bound early, and the other gradients are then not needed.
        if len(rows) % bound == 0 or len(rows) == len(varying):
            chosen = independent_rows(rows, prime) if prime else independent_vectors(rows)
            if len(chosen) == bound:
                break
    members = [indices[at] for at in chosen]
    if len(chosen) < bound:  # an operator may hold only some of its tensors' components
        really_held = [_variables(entry, is_cheap(entry)) for entry in entries.values()]
        bound = _rank_bound(space, really_held, point, invariant)
    if len(chosen) == bound:
        return FunctionalRank(members, 0.0)

    # Schwartz–Zippel: a larger minor that is not zero has few zeros among the possible points.
    size = len(chosen) + 1
    chance = size * max(map(_gradient_degree, varying, quotients)) / 2**_POINT_BITS
    if prime:  # and few primes of this length can divide it
        entry_bits = max(value.bit_length() for row in rows for value in row.values())
        minor_bits = size * (entry_bits + len(point).bit_length())
        chance += minor_bits / (PRIME_BITS - 1) / _PRIME_CHOICES
    return FunctionalRank(members, chance)


def jacobian_row(space: Space, gradient: _Row) -> _Row:
    """Return the derivatives that the rank is of."""
    return {variable: gradient[variable] for variable in jacobian_columns(space, gradient)}


def jacobian_columns(space: Space, variables: Iterable[Variable]) -> list[Variable]:
    """Return those of some variables by which the formulas are differentiated."""
    return [variable for variable in variables if not space.covariants or is_marked(variable[0])]


def _rank_bound(space: Space, held: list[set[Variable]], point: Point, invariant: bool) -> int:
    """Return a bound on the rank of formulas that each hold some variables."""
    varying = [variables for variables in held if variables]
    bound = min(len(varying), len(jacobian_columns(space, set().union(*varying))))
    if not invariant or space.covariants:
        return bound
    # The directions in which the group moves are in the Jacobian's kernel.
    jet = {variable: point[variable] for variable in _whole_tensors(space, held)}
    orbit_dimension = len(independent_vectors(tangents(space, jet)))
    return min(bound, len(jet) - orbit_dimension)


def _whole_tensors(space: Space, held: Iterable[set[Variable]]) -> list[Variable]:
    """Return all components of the tensors that some variables belong to."""
    tensors = {tensor_of(variable) for variable in set().union(*held)}
    return space.variables(sorted(tensors))


def _variables(entry: Entry, exactly: bool) -> set[Variable]:
    """Return the variables that a formula holds or, without multiplying it out, may hold."""
    if exactly:
        return set().union(*entry.terms)
    return set(entry.space.variables(entry.tensors))


def _without_roots(entry: Entry) -> Node | None:
    """Return a quotient that depends on the jet just as a formula does, if a power of it is one."""
    if entry.is_rational:
        return entry.tree
    factors = _rational_factors(entry.tree, Fraction(1))
    if factors is None:
        return None
    common = lcm(*(power.denominator for _, power in factors))
    return Product(tuple(Power(node, int(power * common)) for node, power in factors))


def _rational_factors(node: Node, power: Fraction) -> list[tuple[Node, Fraction]] | None:
    """Write a power of a tree, up to a constant, as a product of powers of trees without roots."""
    if not tensors_in(node):
        return []
    if not has_roots(node):
        return [(node, power)]
    if isinstance(node, Absolute):
        return _rational_factors(node.base, power)
    if isinstance(node, Power):
        return _rational_factors(node.base, power * node.exponent)
    if not isinstance(node, Product):
        return None
    factors = []
    for child in node.children:
        own = _rational_factors(child, power)
        if own is None:
            return None
        factors += own
    return factors


def _gradient(space: Space, entry: Entry, tree: Node, point: Point) -> _Row:
    """Return a whole multiple of a formula's gradient."""
    if entry.is_expanded:
        return polynomial_gradient(entry.terms, point)
    gradient = tree_gradient(space, tree, point)
    scale = lcm(*(int(value.denominator) for value in gradient.values()))
    return {variable: int(value * scale) for variable, value in gradient.items()}


def _gradient_degree(entry: Entry, tree: Node) -> int:
    """Return a bound on the degree of a formula's gradient, once its divisors are cleared."""
    if entry.is_expanded:
        return max(map(len, entry.terms), default=0)

    def degree(node: Node, below: list[int]) -> int:
        if isinstance(node, Power):
            return abs(int(node.exponent)) * below[0]
        if isinstance(node, Sum) and entry.is_polynomial:
            return max(below)
        if isinstance(node, Sum | Product):  # a sum of quotients has the product of their divisors
            return sum(below)
        if isinstance(node, Operator):
            return node.degree
        return 0 if isinstance(node, Fraction) else 1

    own = fold(tree, degree)
    return own if entry.is_polynomial else 2 * own  # by the quotient rule


def _at_real_points(
    space: Space, entries: Sequence[Entry], bound: int, source: random.Random
) -> list[int]:
    """Return the most formulas that some point proves independent. Roots can differ by region."""
    best: list[int] = []
    with ctx.workprec(PRECISION):
        for point, _ in islice(real_points(space, entries, source), _REAL_POINTS):
            with suppress(ZeroDivisionError):
                gradients = [tree_gradient(space, entry.tree, point) for entry in entries]
                columns = jacobian_columns(space, point)
                rows = [[gradient.get(v, 0) for v in columns] for gradient in gradients]
                weights = ball_dependencies(rows)
                independent = [at for at, own in enumerate(weights) if own is None]
                best = max(best, independent, key=len)
            if len(best) == bound:
                break
    return best
