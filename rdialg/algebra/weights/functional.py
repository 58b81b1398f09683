"""The functional set: generators that fix each variable in turn, as far as the degree allows.

For each weight w > 0 its first tensor gives the *pivot* u_w. The set holds

- each variable of weight 0;
- for each other variable u of weight w, the two parts of u·ū_w;
- for each pivot, the two parts of its first *tie*, a minimal monomial in it and lighter pivots, or
  else |u_w|²; and the real part of each further tie that brings a new combination of phases.

For a whole jet the tie is u_w ū_⌈w/2⌉ ū_⌊w/2⌋. The exponents then generate the lattice of weight 0,
so every invariant is a rational function of the set. A reflection negates one part of each
monomial, so under O the squared length of the variable at hand stands in for each odd one. A
pseudo-scalar is then taken times the first of them.
"""

from functools import lru_cache

from rdialg.algebra.matrices import independent_vectors
from rdialg.algebra.weights.families import (
    Family,
    carriers,
    family_options,
    search_families,
    top_degree,
)
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import Factor, MonomialPart, parts_of
from rdialg.operators.graph import Operator, set_order
from rdialg.space import Space, Tensor


def functional_generators(space: Space, degree: int, order: int) -> list[MonomialPart]:
    """Return the generators that make up the functional set within the bounds."""
    tensors = carriers(space, order)
    found: list[MonomialPart] = [(((k, 0, c),), False) for k, c in _lone_scalars(space, order)]
    weights = tuple(w for w in tensors if w) if degree > 1 else ()

    def variable(w: int, tensor: Tensor | None = None) -> Factor:
        """Return a tensor's variable of a weight, or by default the pivot."""
        k, c = tensors[abs(w)][0] if tensor is None else tensor
        return k, w, c

    def add(*factors: Factor, with_odd: bool = space.has_odd) -> None:
        found.extend(parts_of(tuple(sorted(factors)), with_odd))

    if space.has_reflections and degree > 1:
        pseudo_scalars = family_options(space, order, False).unmarked[0]
        for tensor in pseudo_scalars:
            add(variable(0, pseudo_scalars[0]), variable(0, tensor))
    for count, w in enumerate(weights, 1):
        own = ties(weights[:count], min(degree, top_degree(w)))[-1]
        if not own or space.has_reflections:
            add(variable(w), variable(-w))
        for number, tie in enumerate(own):
            add(*map(variable, tie), with_odd=space.has_odd and number == 0)
        for tensor in tensors[w][1:]:
            add(variable(w, tensor), variable(-w))
            if space.has_reflections:
                add(variable(w, tensor), variable(-w, tensor))
    return found


def _lone_scalars(space: Space, order: int) -> list[Tensor]:
    """Return the tensors whose variable of weight 0 is an invariant."""
    return family_options(space, order, True).unmarked.get(0, [])


def functional_size(space: Space, degree: int, order: int) -> int:
    """Return how many `functional_generators` there are, without building them."""
    tensors = carriers(space, order)
    scalars = len(tensors.get(0, ()))
    weights = tuple(w for w in tensors if w)
    if degree == 1:
        return len(_lone_scalars(space, order))
    longest = top_degree(space.highest_height(order))
    tied = sum(map(len, ties(weights, min(degree, longest))))
    # Each variable gives a length and a phase, but a pivot has its phase only through a tie.
    untied = sum(2 * len(tensors[w]) - 1 for w in weights)
    return scalars + untied + tied


def functional_operators(space: Space, degree: int, order: int) -> list[Operator]:
    """Return the operators of `functional_generators`, in the order of the sets.

    >>> [operator.name for operator in functional_operators(Space(), 3, 2)]
    ['phi11', 'phi12', 'phi12*phi13', 'phi12*psi13']
    """
    operators = map(generator_operator, functional_generators(space, degree, order))
    return sorted(operators, key=set_order)


@lru_cache(maxsize=1 << 12)
def ties(weights: tuple[int, ...], degree: int) -> list[list[Family]]:
    """Return each weight's ties: the first families that it leads with a new phase."""
    if len(weights) < 2:
        return [[]]
    if degree > 3 and all(ties(weights, 3)[1:]):  # so for a whole jet, whatever the degree
        return ties(weights, 3)
    earlier = ties(weights[:-1], min(degree, top_degree(weights[-2])))
    known = [tie for led in earlier for tie in led]
    own: list[Family] = []
    for length in range(3, degree + 1):
        search = search_families(length, weights, heaviest=weights[-1:])
        for family in sorted(family for family in search if family and len(family) == length):
            # The first tie holds a new weight, so it needs no test.
            if not own or _has_new_phase(family, known + own):
                own.append(family)
            if len(known + own) == len(weights) - 1:  # the rotation itself is never tied
                return [*earlier, own]
    return [*earlier, own]


def _has_new_phase(family: Family, earlier: list[Family]) -> bool:
    phases = [_phase(tie) for tie in (*earlier, family)]
    return len(earlier) in independent_vectors(phases)


def _phase(family: Family) -> dict[int, int]:
    """Return how often a monomial in the pivots holds each one's phase."""
    return {abs(w): family.count(w) if w > 0 else -family.count(w) for w in family}
