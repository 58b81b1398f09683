"""Rewriting a polynomial of the plane, exactly, in the parts of the complex derivatives.

These are the real and imaginary parts of ``(∂x + i∂y)^a (∂x - i∂y)^b f``. A rotation only turns
each such number, so an invariant is shorter in them than in the derivatives.
"""

from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb, prod
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx

from rdialg.algebra.coordinates import Terms, binomial_product, tensors_in_terms
from rdialg.algebra.matrices import inverse
from rdialg.algebra.rings import as_fmpq, as_fraction
from rdialg.space import Space, Tensor, Variable, tensor_of

# A short polynomial that is not invariant can become very long when it is rewritten.
_MAX_REWRITTEN_TERMS = 100_000


class Factor(NamedTuple):
    """A variable or, if it is a part, (channel, order, row) for a row of `_parts`."""

    variable: Variable
    is_part: bool = False


Polynomial = dict[tuple[Factor, ...], Fraction]


def shorter_form(space: Space, terms: Terms) -> Polynomial:
    """Return a polynomial with each term's factors by rising order, rewritten if that helps."""
    if _is_worth_rewriting(space, terms):
        rewritten = _rewritten(terms)
        if rewritten is not None:
            return rewritten
    return {tuple(map(Factor, sorted(m, key=tensor_of))): c for m, c in terms.items()}


def in_derivatives(part: Factor) -> dict[Variable, int]:
    """Return a part as a combination of the derivatives.

    >>> in_derivatives(Factor((0, 2, 0), is_part=True))  # the real part of (∂x + i∂y)² f
    {(0, 2, 0): 1, (0, 1, 1): 0, (0, 0, 2): -1}
    """
    channel, order, row = part.variable
    return {(channel, order - q, q): c for q, c in enumerate(_parts(order)[row])}


@cache
def _parts(order: int) -> list[list[int]]:
    """Return a row for each part of an order. Column q is the derivative with q times ∂y."""
    rows = []
    for b in range(order // 2 + 1):
        a = order - b
        # In (x + iy)^a (x - iy)^b, the coefficient of y^q has a factor i^q.
        both = [(-1) ** (q // 2) * c for q, c in enumerate(binomial_product(a, b))]
        rows.append([c if q % 2 == 0 else 0 for q, c in enumerate(both)])
        if a > b:  # otherwise the derivative is real
            rows.append([c if q % 2 == 1 else 0 for q, c in enumerate(both)])
    return rows


def _is_worth_rewriting(space: Space, terms: Terms) -> bool:
    if not space.has_complex_coordinate or len(terms) < 2:
        return False
    tensors = tensors_in_terms(terms)
    if all(tensor.order < 2 for tensor in tensors):  # these are their own parts
        return False
    if any(space.kind_of(tensor).symmetry != "S" for tensor in tensors):
        return False
    return _most_terms(terms) <= _MAX_REWRITTEN_TERMS


def _most_terms(terms: Terms) -> int:
    """Count the monomials whose factors are of the same tensors as those of one of these."""
    structures = {tuple(sorted(map(tensor_of, monomial))) for monomial in terms}
    total = 0
    for structure in structures:
        powers = Counter(structure).items()
        total += prod(comb(tensor.order + power, power) for tensor, power in powers)
    return total


def _rewritten(terms: Terms) -> Polynomial | None:
    """Return a polynomial in the parts, or None if that has more terms."""
    tensors = sorted(tensors_in_terms(terms))
    derivatives = [(channel, order - q, q) for order, channel in tensors for q in range(order + 1)]
    factors = [factor for tensor in tensors for factor in _factors_of(tensor)]
    ring = fmpq_mpoly_ctx.get(("u", len(factors)))
    generators = iter(ring.gens())
    in_parts: list[Any] = []  # of each derivative
    for tensor in tensors:
        parts = [next(generators) for _ in range(tensor.order + 1)]
        for row in inverse(_parts(tensor.order)):
            in_parts.append(sum(c * part for c, part in zip(row, parts, strict=True)))
    by_powers = {tuple(map(m.count, derivatives)): as_fmpq(c) for m, c in terms.items()}
    polynomial = ring.from_dict(by_powers).compose(*in_parts)
    if len(polynomial) > len(terms):
        return None
    rewritten = {}
    for powers, coefficient in polynomial.terms():
        pairs = zip(factors, powers, strict=True)
        monomial = tuple(factor for factor, power in pairs for _ in range(power))
        rewritten[monomial] = as_fraction(coefficient)
    return rewritten


def _factors_of(tensor: Tensor) -> list[Factor]:
    """Return a tensor's parts. Below order 2 they are the derivatives themselves."""
    order, channel = tensor.order, tensor.channel
    if order < 2:
        return [Factor((channel, order - q, q)) for q in range(order + 1)]
    return [Factor((channel, order, row), is_part=True) for row in range(order + 1)]
