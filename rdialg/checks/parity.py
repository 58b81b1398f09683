"""What a mirror does to a formula that the motions of determinant 1 leave alone.

Only what is proved is said: that it changes the sign, or that it neither keeps nor changes it. A
tensor changes sign if it comes out opposite to what its kind prescribes.
"""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import Literal

from rdialg.algebra.coordinates import Terms, is_odd_monomial
from rdialg.algebra.motions import motions
from rdialg.checks.moving import growing_points, is_plainly_invariant, moved_tree
from rdialg.errors import InputError
from rdialg.notation.deciding import decide
from rdialg.notation.normal_form import rational_form
from rdialg.notation.tree import Node, Sum, negated
from rdialg.notation.values import is_surely_not_zero, moved_point, value_at
from rdialg.space import Space

Parity = Literal["odd", "mixed"] | None  # None is even, zero, or not known

_POINTS = 12  # at which a formula with roots is compared with its mirror image


def polynomial_parity(space: Space, terms: Terms) -> Parity:
    """Return a polynomial's parity."""
    return _of_quotient(space, [terms], [{(): Fraction(1)}])


def tree_parity(space: Space, root: Node) -> Parity:
    """Return the parity of any formula."""
    if is_plainly_invariant(_with_mirrors(space), root) and not _pairing_is_odd(space):
        return None
    form = rational_form(space, root)
    if form is None:
        return _with_roots(space, root)
    numerator, denominator = form
    return _of_quotient(space, numerator.values(), denominator.values())


def _of_quotient(space: Space, above: Iterable[Terms], below: Iterable[Terms]) -> Parity:
    """In lowest terms, a quotient has one parity just if each of its halves has."""
    top = {is_odd_monomial(factors) for terms in above for factors in terms}
    bottom = {is_odd_monomial(factors) for terms in below for factors in terms}
    if not top:
        return None
    if len(top) > 1 or len(bottom) > 1:
        return "mixed"
    is_negated = top != bottom
    return "odd" if is_negated != _pairing_is_odd(space) else None


def _with_roots(space: Space, root: Node) -> Parity:
    mirrored = _with_mirrors(space)
    *_, mirror = motions(mirrored)
    is_ever_changed = is_ever_not_negated = False
    for point in islice(growing_points(space, root), _POINTS):
        before = value_at(space, root, point)
        after = value_at(space, root, moved_point(point, mirror))
        if before is None or after is None:
            continue
        if _pairing_is_odd(space):
            after = -after
        is_ever_changed |= is_surely_not_zero(after - before)
        is_ever_not_negated |= is_surely_not_zero(after + before)
    if not is_ever_changed:
        return None
    if is_ever_not_negated:
        return "mixed"
    with suppress(InputError):  # it may not be decidable
        image = moved_tree(mirrored, root, mirror)
        if _pairing_is_odd(space):
            image = negated(image)
        return "odd" if decide(space, Sum((root, image))).is_zero else "mixed"
    return None


def _with_mirrors(space: Space) -> Space:
    return space._replace(group="O")


def _pairing_is_odd(space: Space) -> bool:
    """Without dot products, each index of a covariant is paired by an ε, which a mirror negates."""
    if space.marked is None or space.keeps_lengths:
        return False
    return space.marked.kind.order % 2 == 1
