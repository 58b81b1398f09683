"""The identities Q·I = P that express each other generator through the functional set.

These are for one grey image under rotations. Each comes from a step between monomials: m times
some |u_w|² is a product of simpler monomials of no higher degree. Its real or imaginary part,
written in the generators, is the identity.
"""

from collections import defaultdict
from functools import lru_cache
from math import lcm

from flint import fmpq

from rdialg.algebra.weights.functional import functional_generators
from rdialg.algebra.weights.generators import family_generators
from rdialg.algebra.weights.linear import GeneratorProduct
from rdialg.algebra.weights.monomials import Monomial, MonomialPart, conjugate, height, parts_of
from rdialg.algebra.weights.polynomial import in_generators
from rdialg.space import PLANE

_Polynomial = dict[GeneratorProduct, fmpq]

_ONE: _Polynomial = {(): fmpq(1)}


def pure(*weights: int) -> Monomial:
    """Return the product of the lowest-order variables u_w with these weights."""
    return tuple(sorted((abs(w), w, 0) for w in weights))


def triple(weight: int, first: int) -> Monomial:
    """Return u_weight ū_first ū_(weight − first)."""
    return pure(weight, -first, first - weight)


def dependent_generators(degree: int, order: int) -> list[MonomialPart]:
    """Return the generators outside the functional set, each after those that its identity uses."""
    functional = set(functional_generators(PLANE, degree, order))
    others = [g for g in family_generators(PLANE, degree, order) if g not in functional]
    return sorted(others, key=_difficulty)


def _difficulty(generator: MonomialPart) -> tuple[object, ...]:
    """Return a key that each step of `simpler_factors` lowers."""
    monomial, _ = generator
    weights = sorted(abs(w) for _, w, _ in monomial)
    top = weights[-1]
    return (
        top,
        monomial != pure(top, -top),
        weights.count(top),
        sum(k for k, _, _ in monomial),
        len(monomial),
        height(monomial),
        -weights[0],
        generator,
    )


def simpler_factors(monomial: Monomial) -> tuple[list[int], list[Monomial]]:
    """Return weights w and monomials with ``monomial * Π|u_w|² = Π monomials``.

    The monomial is minimal, and not one of the functional set's at degree 3.
    """
    for index, (k, w, _) in enumerate(monomial):
        if k > abs(w):  # trade u(k, w) for u_w
            rest = (*monomial[:index], *monomial[index + 1 :], (abs(w), w, 0))
            return [abs(w)], [tuple(sorted([(k, w, 0), (abs(w), -w, 0)])), tuple(sorted(rest))]
    weights = sorted(w for _, w, _ in monomial)
    if -weights[0] > weights[-1]:
        norms, factors = simpler_factors(conjugate(monomial))
        return norms, [conjugate(factor) for factor in factors]
    top = weights[-1]
    if len(weights) == 2:  # |u_w|² is the triple times its conjugate
        tie = triple(top, top // 2)
        return [top // 2, top - top // 2], [tie, conjugate(tie)]
    if len(weights) == 3:  # move the triple one step towards an even split
        low = -weights[1]
        steps = [triple(top, low + 1), triple(low + 1, 1), conjugate(triple(top - low, 1))]
        return [1, low + 1, top - low - 1], steps
    merged = top + weights[0]  # merge the heaviest factors of the two signs
    return [merged], [triple(top, merged), pure(merged, *weights[1:-1])]


def functional_identity(
    generator: MonomialPart,
) -> tuple[dict[GeneratorProduct, int], dict[GeneratorProduct, int]]:
    """Return Q and P, polynomials in earlier generators, with Q · generator = P."""
    monomial, odd = generator
    norms, factors = simpler_factors(monomial)
    q = _ONE
    for w in norms:
        norm, _ = _rewrite(pure(w, -w))
        q = _sum_of_products((1, q, norm))
    real, imaginary = _rewrite(factors[0])
    for factor in factors[1:]:
        x, y = _rewrite(factor)
        real, imaginary = (
            _sum_of_products((1, real, x), (-1, imaginary, y)),
            _sum_of_products((1, real, y), (1, imaginary, x)),
        )
    # The generator's part of the monomial is scale · generator + lower.
    own_real, own_imaginary = _rewrite(monomial)
    lower = dict(own_imaginary if odd else own_real)
    scale = lower.pop((generator,))
    # So Q · (scale · generator + lower) is the same part of the product of the factors.
    product_part = imaginary if odd else real
    p = _sum_of_products((1 / scale, product_part, _ONE), (-1 / scale, q, lower))
    common = lcm(*(int(value.q) for value in (*p.values(), *q.values())))
    return (
        {member: int(value * common) for member, value in q.items()},
        {member: int(value * common) for member, value in p.items()},
    )


@lru_cache(maxsize=1 << 12)
def _rewrite(monomial: Monomial) -> tuple[_Polynomial, _Polynomial]:
    """Return a monomial's real and imaginary parts as polynomials in the generators."""
    real, *imaginary = parts_of(monomial)
    upper, _ = real
    sign = fmpq(1 if monomial == upper else -1)  # conjugating negates the imaginary part
    # A job is sized as a whole before it starts, so no limit may stop it near its end.
    return (
        in_generators(PLANE, {real: fmpq(1)}, limited=False),
        in_generators(PLANE, dict.fromkeys(imaginary, sign), limited=False),
    )


def _sum_of_products(*terms: tuple[fmpq | int, _Polynomial, _Polynomial]) -> _Polynomial:
    """Return the sum of number · polynomial · polynomial over some terms."""
    total: _Polynomial = defaultdict(fmpq)
    for scale, first, second in terms:
        for left, a in first.items():
            for right, b in second.items():
                total[tuple(sorted(left + right))] += scale * a * b
    return {member: value for member, value in total.items() if value}
