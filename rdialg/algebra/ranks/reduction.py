"""An expression in the generators, and whether it is zero, without multiplying out its operators.

The expression is multiplied out only in its leaves. The terms of one structure are then an
invariant by themselves, which lies in the shapes that they show and those below. It is solved for
on those shapes' members, unless its terms are members already.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import Any

import numpy as np
from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, ExpressionRing
from rdialg.algebra.questions import Given, InOperators, Reduced
from rdialg.algebra.ranks.effort import check_seconds, shapes_seconds
from rdialg.algebra.ranks.exact import IntegerJets, Integers, Interpolation
from rdialg.algebra.ranks.members import shape_members, shown_shape
from rdialg.algebra.ranks.shapes import Harmonic, Shape, invariant_count, shapes_below, type_of
from rdialg.algebra.weights.ring import WeightRing
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_UNKNOWNS
from rdialg.operators.canonical import canonical
from rdialg.operators.graph import Operator, Structure, as_structure, point_channels, point_tensors
from rdialg.operators.invariance import is_kept
from rdialg.space import Space, Tensor, Variable, tensor_of
from rdialg.system.progress import progress

Leaf = Operator | Variable
InLeaves = dict[tuple[Leaf, ...], Fraction]

# An expression that is not zero at a few jets is not zero. One that is zero there gets a proof.
_PROBE_JETS, _LARGEST_PROBE = 2, 2**16


class _Entangled(Exception):
    """A division depends on the relations among the leaves."""


class _LeafRing(ExpressionRing):
    """Polynomials in components and in connected canonical operators, as if these were free."""

    def __init__(self, space: Space, leaves: Iterable[Leaf]) -> None:
        self._parts = {leaf: _sign_and_parts(space, leaf) for leaf in leaves}
        distinct = {part for _, parts in self._parts.values() for part in parts}
        self.leaves = sorted(distinct, key=repr)
        self._numbers = {leaf: number for number, leaf in enumerate(self.leaves)}
        self._probe = IntegerJets(space, _PROBE_JETS, _LARGEST_PROBE)
        super().__init__(range(len(self.leaves)))

    def operator(self, operator: Leaf) -> fmpq_mpoly:
        sign, parts = self._parts[operator]
        return self.from_terms({tuple([self._numbers[part] for part in parts]): sign})

    def component(self, variable: Variable) -> fmpq_mpoly:
        return self.operator(variable)

    def power(self, base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        # Every denominator passes through here, and one that is zero must not go unnoticed.
        if not base.is_constant() and self.may_be_zero(base):
            raise _Entangled
        return super().power(base, exponent)

    def divide(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> fmpq_mpoly:
        quotient = super().divide(numerator, denominator)
        if quotient is None:
            raise _Entangled
        return quotient

    def in_leaves(self, polynomial: fmpq_mpoly) -> InLeaves:
        """Return a polynomial's terms."""
        terms = self.to_terms(polynomial).items()
        return {tuple([self.leaves[number] for number in key]): value for key, value in terms}

    def may_be_zero(self, polynomial: fmpq_mpoly) -> bool:
        """Tell whether a polynomial vanishes at two jets."""
        values, _ = _cleared_values(self._probe, self.in_leaves(polynomial))
        return not values.any()


def _sign_and_parts(space: Space, leaf: Leaf) -> tuple[int, list[Leaf]]:
    """Return a leaf as a sign, which may be 0, times connected canonical operators."""
    if not isinstance(leaf, Operator):
        return 1, [leaf]
    sign, form = canonical(leaf)
    channels = point_channels(form)
    if any(i == j and space.is_traceless(channels[i]) for i, j, _, _ in form.edges):
        sign = 0  # a loop is a trace
    return sign, list(_components(form))


def in_generators(space: Space, invariant: Given) -> Reduced:
    """Return the one combination of the linear set's products that equals an invariant."""
    try:
        ring = _LeafRing(space, invariant.leaves)
        terms = ring.in_leaves(invariant.polynomial(ring))
    except _Entangled:
        expanded = DerivativeRing(space, invariant.tensors)
        terms = expanded.to_terms(invariant.polynomial(expanded))
    found: Reduced = defaultdict(dict)
    for values, piece in progress(_by_structure(terms), "reducing"):
        found[values].update(_on_members(space, piece))
    return {values: terms for values, terms in found.items() if terms}


def is_zero(space: Space, expression: Given) -> bool:
    """Tell whether a polynomial or a quotient, invariant or not, is exactly zero."""
    try:
        ring = _LeafRing(space, expression.leaves)
        numerator = expression.numerator(ring)
    except _Entangled:
        return _expands_to_zero(space, expression)
    if numerator.is_zero():
        return True
    if not ring.may_be_zero(numerator):
        return False
    keeping = space.without_reflections()  # what reflections do not keep, rotations still do
    pieces = [piece for _, piece in _by_structure(ring.in_leaves(numerator))]
    if not all(_has_kept_leaves(keeping, piece) for piece in pieces):
        return _expands_to_zero(space, expression)
    try:
        return not any(_on_members(keeping, piece) for piece in progress(pieces, "checking"))
    except TooLargeError:  # many shapes of small tensors, whose expansion may well be short
        return _expands_to_zero(space, expression)


def _expands_to_zero(space: Space, expression: Given) -> bool:
    ring: ExpressionRing = DerivativeRing(space, expression.tensors)
    if space.has_complex_coordinate:
        ring = WeightRing(space.under_rotations(), expression.tensors)
    return bool(expression.numerator(ring).is_zero())


def _components(form: Operator) -> Iterator[Operator]:
    """Yield the graphs that stand side by side in a canonical form."""
    extents = [(i, j) for i, j, _, _ in form.edges] + [(i, k) for i, _, k, _ in form.triples]
    # A graph ends before a point that no factor reaches across to.
    cuts = [at for at in range(form.degree + 1) if not any(i < at <= j for i, j in extents)]
    for at, end in pairwise(cuts):
        edges = [(i - at, j - at, phi, psi) for i, j, phi, psi in form.edges if at <= i < end]
        triples = [(i - at, j - at, k - at, n) for i, j, k, n in form.triples if at <= i < end]
        yield Operator(tuple(edges), form.channels[at:end], tuple(triples))


def _has_kept_leaves(space: Space, terms: InLeaves) -> bool:
    """Tell whether every leaf is an operator that the group leaves alone."""
    leaves = {leaf for factors in terms for leaf in factors}
    return all(isinstance(leaf, Operator) and is_kept(space, leaf) for leaf in leaves)


def _is_own_value(leaf: Leaf) -> bool:
    """Tell whether a leaf is a channel's own value, such as f00."""
    return not isinstance(leaf, Operator) and tensor_of(leaf).order == 0


def _by_structure(terms: InLeaves) -> list[tuple[tuple[Variable, ...], InLeaves]]:
    """Return the terms apart for each structure and each product of the channels' own values."""
    pieces: dict[tuple[tuple[Any, ...], Structure], InLeaves] = defaultdict(dict)
    for factors, coefficient in terms.items():
        values: list[Any] = [leaf for leaf in factors if _is_own_value(leaf)]
        rest = tuple([leaf for leaf in factors if leaf not in values])
        structure = as_structure(tensor for leaf in rest for tensor in _tensors(leaf))
        pieces[tuple(sorted(values)), structure][rest] = coefficient
    return [(values, piece) for (values, _), piece in pieces.items()]


def _on_members(space: Space, piece: InLeaves) -> InOperators:
    """Return an invariant of one structure on that structure's members."""
    shown = {_shown(space, factors) for factors in piece}
    if _has_kept_leaves(space.without_reflections(), piece):
        check_seconds(shapes_seconds(space, shown))
        by_factors = {_multiset(member): tuple(member) for member in _members(space, shown)}
        if all(_multiset(factors) in by_factors for factors in piece):
            return {by_factors[_multiset(factors)]: value for factors, value in piece.items()}
    return _solved(space, piece, shapes_below(space, shown))


def _solved(space: Space, piece: InLeaves, shapes: list[Shape]) -> InOperators:
    """Return an invariant on the members of the shapes that it lies in, from its values."""
    unknowns = sum(invariant_count(type_of(space.group, shape)) for shape in shapes)
    if unknowns > MAX_UNKNOWNS:
        raise TooLargeError(
            f"the terms of degree {len(shapes[0])} lie among {unknowns:,} members of the linear "
            f"set, and the limit is {MAX_UNKNOWNS:,}; reduce their factors one at a time"
        )
    check_seconds(shapes_seconds(space, shapes))
    members = _members(space, shapes)
    basis = Interpolation(space, members)
    values, denominator = _cleared_values(basis.jets, piece)
    (combination,) = basis.combinations([values])
    return {tuple(members[index]): value / denominator for index, value in combination}


def _members(space: Space, shapes: Iterable[Shape]) -> list[list[Operator]]:
    return [member for shape in shapes for member in shape_members(space.group, shape)]


def _multiset(factors: Iterable[Leaf]) -> frozenset[tuple[Leaf, int]]:
    return frozenset(Counter(factors).items())


def _shown(space: Space, factors: tuple[Leaf, ...]) -> Shape:
    """Return the highest shape that a product can have a part in."""
    harmonics: list[Harmonic] = []
    for leaf in factors:
        if isinstance(leaf, Operator) and space.keeps_lengths:  # or else a loop lowers no height
            harmonics += shown_shape(leaf, space.dimension)
        else:
            for tensor in _tensors(leaf):
                harmonics.append((tensor.order, max(space.heights(tensor)), tensor.channel))
    return tuple(sorted(harmonics))


def _tensors(leaf: Leaf) -> list[Tensor]:
    return point_tensors(leaf) if isinstance(leaf, Operator) else [tensor_of(leaf)]


def _cleared_values(jets: IntegerJets, terms: InLeaves) -> tuple[Integers, int]:
    """Return a polynomial's values times its common denominator, and that denominator."""
    denominator = lcm(*[value.denominator for value in terms.values()])
    summands = (int(value * denominator) * jets.values(key) for key, value in terms.items())
    return sum(summands, np.zeros(jets.size, object)), denominator
