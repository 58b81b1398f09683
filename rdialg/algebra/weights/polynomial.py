"""Write an invariant as a polynomial in the generators.

Like polynomial division: cancel the terms of greatest height with members of the linear set,
which leaves only lower terms. Only the shapes that turn up are ever built.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from flint import fmpq

from rdialg.algebra.matrices import dependencies
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.linear import GeneratorProduct, factors_of, shape_basis, shape_steps
from rdialg.algebra.weights.monomials import MonomialPart, Shape, height, shape_of
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_REDUCTION_STEPS
from rdialg.operators.graph import side_by_side
from rdialg.space import Space

_FACTORS_PER_STEP = 8  # a long term counts as several steps


def in_generators(
    space: Space, invariant: Mapping[MonomialPart, fmpq], *, limited: bool = True
) -> dict[GeneratorProduct, fmpq]:
    """Return the unique combination of the linear set's products that equals an invariant."""
    left: dict[MonomialPart, fmpq] = defaultdict(fmpq, invariant)
    result = {}
    steps = 0

    def spend(more: int) -> None:
        nonlocal steps
        steps += more
        if limited and steps > MAX_REDUCTION_STEPS:
            raise TooLargeError(
                f"the reduction takes more than the limit of {MAX_REDUCTION_STEPS:,} steps"
            )

    greatest = max((height(monomial) for monomial, _ in left), default=0)
    for level in range(greatest, -1, -2):  # a monomial of weight 0 has an even height
        for (shape, odd), target in _at_height(left, level).items():
            spend(shape_steps(shape))
            basis = [m for m in shape_basis(shape, space.has_odd) if _is_odd(m) == odd]
            leading_parts: list[Mapping[MonomialPart, int | fmpq]] = []
            for member in basis:
                leading, lower = _expand(space, member)
                spend((len(leading) + len(lower)) * (1 + len(shape) // _FACTORS_PER_STEP))
                leading_parts.append(leading)
            _, combinations = dependencies([*leading_parts, target])
            for index, coefficient in combinations[-1]:
                result[basis[index]] = coefficient
                _, lower = _expand(space, basis[index])
                for part, value in lower.items():
                    left[part] -= coefficient * value
    return result


def _at_height(
    terms: dict[MonomialPart, fmpq], level: int
) -> dict[tuple[Shape, bool], dict[MonomialPart, fmpq]]:
    """Return the terms of one height, by shape and parity."""
    found: dict[tuple[Shape, bool], dict[MonomialPart, fmpq]] = defaultdict(dict)
    for (monomial, odd), coefficient in terms.items():
        if coefficient and height(monomial) == level:
            found[shape_of(monomial), odd][monomial, odd] = coefficient
    return found


def _is_odd(member: GeneratorProduct) -> bool:
    parities = [odd for _, odd in member]
    return parities.count(True) % 2 == 1


@lru_cache(maxsize=1 << 12)
def _expand(
    space: Space, member: GeneratorProduct
) -> tuple[dict[MonomialPart, int], dict[MonomialPart, int]]:
    """Return a product's leading part and its lower terms."""
    if not member:
        return {((), False): 1}, {}
    level = sum(height(monomial) for monomial, _ in member)
    leading, lower = {}, {}
    for (monomial, odd), value in weight_parts(space, side_by_side(factors_of(member))).items():
        if height(monomial) == level:
            leading[monomial, odd] = value
        else:
            lower[monomial, odd] = value
    return leading, lower
