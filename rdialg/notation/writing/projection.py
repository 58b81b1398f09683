"""A covariant's value, written out as a sum of contractions.

Its operator is the number X : p(out), where X is the graph without its marked point and p takes
the marked tensor to one of its parts. The value is the tensor T of the stated kind for which that
number is T : out. So T is X after the adjoint of p, projected onto the kind. A projection is its
own adjoint, and the adjoint of a contraction with δ's and ε's is a product with them.
"""

from fractions import Fraction
from itertools import count

from rdialg.errors import TooLargeError
from rdialg.kinds import ITSELF, Kind, Part, is_marked
from rdialg.limits import MAX_TABLED_TERMS
from rdialg.notation.contractions import (
    DELTA,
    EPSILON,
    Combination,
    Contraction,
    Indexed,
    merged,
    opened,
    renamed,
    unused_index,
)
from rdialg.operators.graph import Operator
from rdialg.operators.words import marked_multiple
from rdialg.space import Space


def marked_part(operator: Operator) -> Part | None:
    """Return the part at an operator's marked point, or None for an invariant."""
    marked = [part for part in operator.channels if isinstance(part, Part) and is_marked(part)]
    return marked[0] if marked else None


def value_of(space: Space, operator: Operator, part: Part) -> Combination:
    """Return the tensor that an operator with a marked point stands for."""
    assert space.marked
    sign, contraction = opened(space, operator)
    value = [(Fraction(sign * marked_multiple(operator)), contraction)]
    value = projected(space, merged(space, value), part.kind)
    definition = space.marked.definitions[space.marked.parts.index(part)]
    if definition == ITSELF:
        return value
    added, *subtracted = definition.split(" - ")
    lifted = [(coefficient, _lifted(term, added)) for coefficient, term in value]
    for other in subtracted:
        lifted += [(-coefficient, _lifted(term, other)) for coefficient, term in value]
    return projected(space, merged(space, lifted), space.marked.kind)


def _lifted(term: Contraction, definition: str) -> Contraction:
    """Apply the adjoint of one contraction of `rdialg.kinds`, such as ``iab,abj``."""
    *epsilons, whole = definition.split(",")
    letters = sorted(set("ijkl" + definition) - {","})
    index_of = dict(zip(letters, count(unused_index(term))))
    tensors = list(renamed(term, {axis: index_of[letter] for axis, letter in enumerate("ijkl")}))
    for epsilon in epsilons:
        tensors.append(Indexed(EPSILON, tuple([index_of[letter] for letter in epsilon])))
    tensors += [Indexed(DELTA, (axis, index_of[letter])) for axis, letter in enumerate(whole)]
    return tuple(tensors)


def projected(space: Space, value: Combination, kind: Kind) -> Combination:
    """Return the orthogonal projection of a tensor onto a kind."""
    match kind.symmetry:
        case "T":
            return value
        case "A":
            return _averaged(space, value, [{0: 1, 1: 0}], sign=-1)
        case "E":
            for swap in ({0: 1, 1: 0}, {2: 3, 3: 2}, {0: 2, 2: 0, 1: 3, 3: 1}):
                value = _averaged(space, value, [swap])
            return value
        case "V":
            return _symmetrised(space, value, range(1, kind.order))
        case "H":
            return _traceless(space, _symmetrised(space, value, range(kind.order)), kind.order)
        case _:
            return _symmetrised(space, value, range(kind.order))


def _averaged(
    space: Space, value: Combination, swaps: list[dict[int, int]], sign: int = 1
) -> Combination:
    """Return the mean of a tensor and of its copies with some indices swapped."""
    copies = 1 + len(swaps)
    if copies * len(value) > MAX_TABLED_TERMS:
        raise TooLargeError(
            f"written out with indices, the tensor passes the limit of {MAX_TABLED_TERMS:,} terms"
        )
    terms = [(coefficient / copies, term) for coefficient, term in value]
    for swap in swaps:
        terms += [(sign * coefficient / copies, renamed(term, swap)) for coefficient, term in value]
    return merged(space, terms)


def _symmetrised(space: Space, value: Combination, axes: range) -> Combination:
    """Average over all permutations, by taking in one axis at a time: n² swaps, and not n!."""
    for last in axes[1:]:
        swaps = [{earlier: last, last: earlier} for earlier in range(axes[0], last)]
        value = _averaged(space, value, swaps)
    return value


def trace(space: Space, value: Combination, first: int, second: int) -> Combination:
    """Return a tensor summed over two of its indices, times δ of those."""
    terms = []
    for coefficient, term in value:
        summed = dict.fromkeys((first, second), unused_index(term))
        terms.append((coefficient, (Indexed(DELTA, (first, second)), *renamed(term, summed))))
    return merged(space, terms)


def _traceless(space: Space, symmetric: Combination, order: int) -> Combination:
    """Take a symmetric tensor's traces away, by the series of `traceless.traceless_part`."""
    total, traces, weight = list(symmetric), symmetric, Fraction(1)
    for step in range(1, order // 2 + 1):
        left = order - 2 * step  # the indices that are in no trace yet
        traces = trace(space, traces, left, left + 1)
        # The Laplacian of a form of degree n is n(n − 1) times the trace of its tensor.
        divisor = 2 * step * (space.dimension + 2 * order - 2 - 2 * step)
        weight *= Fraction(-(left + 2) * (left + 1), divisor)
        scaled = [(weight * coefficient, term) for coefficient, term in traces]
        total += _symmetrised(space, scaled, range(order))
    return merged(space, total)
