"""Operators as products of matrices: which end of a skew point is its first index.

A symmetric tensor's indices have no order, but a skew matrix's two do. A *word* is a component
without ψ whose points are all vectors and matrices: a path or a cycle. Its matrices are multiplied
in the order in which a walk meets them, so that ``phi12^2(W,W)`` is tr(W²), with no sign. Anywhere
else a skew point's first index is at the end that stands first in the operator's name.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from rdialg.kinds import is_marked, is_skew
from rdialg.operators.graph import Operator


class Factor(NamedTuple):
    """One φ or ψ. ``copy`` tells apart the factors of a power."""

    kind: str
    points: tuple[int, ...]
    copy: int


class End(NamedTuple):
    """One of a factor's derivatives, by its place among the factor's points."""

    factor: Factor
    place: int

    @property
    def point(self) -> int:
        """The point that this end differentiates."""
        return self.factor.points[self.place]


class Letter(NamedTuple):
    """A point of a word, with the ends by which the walk enters and leaves it."""

    point: int
    entering: End | None  # None at the vector that begins a path
    leaving: End | None


def factors_of(operator: Operator) -> list[Factor]:
    """Return an operator's factors in the order of its name, a power as so many copies."""
    edges, triples = operator.edges, operator.triples
    factors = [Factor("phi", (i, j), n) for i, j, power, _ in edges for n in range(power)]
    factors += [Factor("psi", (i, j), n) for i, j, _, power in edges for n in range(power)]
    factors += [Factor("psi", (i, j, k), n) for i, j, k, power in triples for n in range(power)]
    return factors


def ends_by_point(operator: Operator) -> dict[int, list[End]]:
    """Return the ends at each point, in the order of the operator's name."""
    ends: dict[int, list[End]] = defaultdict(list)
    for factor in factors_of(operator):
        for place, point in enumerate(factor.points):
            ends[point].append(End(factor, place))
    return dict(ends)


def words_of(operator: Operator, channels: Sequence[int]) -> Iterator[list[Letter]]:
    """Yield the components that are words, each as its walk.

    A path is walked from its marked end if it has one, and else from its lower end. A cycle is
    walked from its lowest point, towards the lower neighbour.

    >>> path = Operator(((0, 1, 1, 0), (0, 2, 1, 0)))
    >>> [[letter.point for letter in word] for word in words_of(path, (0, 0, 0))]
    [[1, 0, 2]]
    """
    ends = ends_by_point(operator)
    vectors = [point for point in sorted(ends) if len(ends[point]) == 1]
    vectors.sort(key=lambda point: not is_marked(channels[point]))
    matrices = [point for point in sorted(ends) if len(ends[point]) == 2]
    seen: set[int] = set()
    for start in vectors + matrices:
        word = None if start in seen else _walk(ends, start)
        if word:
            seen.update(letter.point for letter in word)
            yield word


def _walk(ends: dict[int, list[End]], start: int) -> list[Letter] | None:
    """Follow the φ's from a point. Return None at a ψ, or at a point of a higher order."""
    leaving, *others = ends[start]
    word = [Letter(start, others[0] if others else None, leaving)]
    while leaving.factor.kind == "phi":
        entering = End(leaving.factor, 1 - leaving.place)
        if entering.point == start:
            return word
        others = [end for end in ends[entering.point] if end != entering]
        if len(others) > 1:
            return None
        word.append(Letter(entering.point, entering, others[0] if others else None))
        if not others:  # a vector, which ends a word only if one began it
            return word if word[0].entering is None else None
        leaving = others[0]
    return None


def skew_indices(operator: Operator, channels: Sequence[int]) -> dict[int, tuple[End, End]]:
    """Return the ends that carry each skew point's first and second index."""
    ends = ends_by_point(operator)
    skew = [point for point in ends if is_skew(channels[point]) and len(ends[point]) == 2]
    indices = {point: (ends[point][0], ends[point][1]) for point in skew}
    for word in words_of(operator, channels):
        for point, entering, leaving in word:
            if point in indices and entering and leaving:
                # The value T of a covariant is given by T:M = tr(T Mᵀ), for the marked matrix M.
                is_transposed = is_marked(channels[point])
                indices[point] = (leaving, entering) if is_transposed else (entering, leaving)
    return indices


def skew_sign(
    operator: Operator, channels: Sequence[int], numbering: Sequence[int], form: Operator
) -> int:
    """Return −1 if renumbering an operator into a form transposes an odd number of skew points."""
    position = {point: index for index, point in enumerate(numbering)}
    new_indices = skew_indices(form, form.channels)
    sign = 1
    for point, (first, _) in skew_indices(operator, channels).items():
        if _moved(first, position) != new_indices[position[point]][0]:
            sign = -sign
    return sign


def _moved(end: End, position: dict[int, int]) -> End:
    """Return what an end is called under new numbers. Two ends at one point keep their order."""
    places = sorted((position[point], place) for place, point in enumerate(end.factor.points))
    factor = end.factor._replace(points=tuple([point for point, _ in places]))
    return End(factor, [place for _, place in places].index(end.place))


@lru_cache(maxsize=1 << 12)
def marked_multiple(operator: Operator) -> int:
    """Return 2 if a marked matrix lies on a word that reads differently in its two directions.

    Contracting a word w with a symmetric or skew matrix gives the covariant (w ± wᵀ)/2. Tables of
    tensor bases have w ± wᵀ, as in ``S W - W S``, so such an operator stands for twice its
    contraction. Any other stands for the contraction itself.
    """
    channels = operator.channels
    if not any(map(is_marked, channels)):
        return 1
    for word in words_of(operator, channels):
        letters = [channels[letter.point] for letter in word]
        for at, (point, entering, leaving) in enumerate(word):
            if is_marked(channels[point]) and entering and leaving:
                before, after = letters[:at], letters[at + 1 :]
                if word[0].entering:  # a cycle, in which both directions go all the way round
                    before = after = after + before
                return 1 if before[::-1] == after else 2
    return 1
