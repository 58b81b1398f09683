"""Products of generators as exact combinations of the linear set: one solve for each structure.

In the plane the products are multiplied out, as their polynomials in the weight variables are short
and have small coefficients. Elsewhere they are evaluated at integer jets.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial

from rdialg.algebra.matrices import solutions
from rdialg.algebra.ranks.exact import Interpolation
from rdialg.algebra.rings import as_fraction
from rdialg.algebra.syzygies.products import Factors
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.monomials import Monomial, conjugate
from rdialg.algebra.weights.skew import is_imaginary
from rdialg.operators.graph import Operator
from rdialg.space import Space

Combination = list[tuple[Factors, Fraction]]
# Given members of the linear set that span some products, return those products on the members.
Solver = Callable[[list[Factors], list[Factors]], list[Combination]]

_Polynomial = dict[int, int]  # from packed monomials to coefficients
_BITS = 8  # for one variable's exponent, which is at most the limit on the degree


def solver_for(space: Space, order: int, generators: Sequence[Operator]) -> Solver:
    """Return the solver that suits a space."""
    if space.rotations_commute:
        return _Expansions(space, order, generators).solve
    return partial(_interpolate, space, generators)


def _interpolate(
    space: Space, generators: Sequence[Operator], members: list[Factors], products: list[Factors]
) -> list[Combination]:
    basis = Interpolation(space, [[generators[index] for index in member] for member in members])
    values = [basis.jets.values(generators[index] for index in product) for product in products]
    return [[(members[at], value) for at, value in row] for row in basis.combinations(values)]


class _Expansions:
    """Products in the weight variables; an imaginary one times i, so that coefficients are whole.

    A monomial is one integer with a byte for each variable: first those of negative weight, then
    their conjugates, then the scalars. Multiplying is adding, and conjugating swaps two runs.
    """

    def __init__(self, space: Space, order: int, generators: Sequence[Operator]) -> None:
        self._space, self._generators = space, generators
        self._imaginary = {n for n, generator in enumerate(generators) if is_imaginary(generator)}
        harmonics = [
            (tensor.order, height, tensor.channel)
            for tensor in space.tensors_within(order)
            for height in space.heights(tensor)
        ]
        positive = [(k, height, channel) for k, height, channel in harmonics if height > 0]
        negative = [(k, -height, channel) for k, height, channel in positive]
        scalars = [(k, height, channel) for k, height, channel in harmonics if height == 0]
        variables = negative + positive + scalars
        self._units = {variable: 1 << (_BITS * n) for n, variable in enumerate(variables)}
        self._run_bits = _BITS * len(negative)
        self._generator = cache(self._expand_generator)
        self._product = lru_cache(maxsize=1 << 13)(self._expand_product)
        self._fraction = cache(as_fraction)

    def solve(self, members: list[Factors], products: list[Factors]) -> list[Combination]:
        """Solve the real and the imaginary products apart, as they have no member in common."""
        found: dict[Factors, Combination] = {}
        for imaginary in set(map(self._is_imaginary, products)):
            basis = [member for member in members if self._is_imaginary(member) == imaginary]
            targets = [product for product in products if self._is_imaginary(product) == imaginary]
            expanded = [*map(self._product, basis + targets)]
            columns = self._one_of_each_pair(set().union(*expanded))
            rows = [[terms.get(monomial, 0) for monomial in columns] for terms in expanded]
            solved = solutions(rows[: len(basis)], rows[len(basis) :])
            for target, row in zip(targets, solved, strict=True):
                pairs = zip(basis, row, strict=True)
                found[target] = [
                    (member, self._fraction(value)) for member, value in pairs if value
                ]
        return [found[product] for product in products]

    def _one_of_each_pair(self, monomials: set[int]) -> list[int]:
        """Leave out each monomial's conjugate, whose coefficient its own settles."""
        bits = self._run_bits
        mask = (1 << bits) - 1
        return sorted(m for m in monomials if (m & mask) >= ((m >> bits) & mask))

    def _is_imaginary(self, product: Factors) -> bool:
        return len([index for index in product if index in self._imaginary]) % 2 == 1

    def _packed(self, monomial: Monomial) -> int:
        return sum(map(self._units.__getitem__, monomial))

    def _expand_generator(self, index: int) -> _Polynomial:
        terms: _Polynomial = defaultdict(int)
        for (monomial, imaginary), value in weight_parts(
            self._space, self._generators[index]
        ).items():
            mirrored = conjugate(monomial)
            if monomial == mirrored:
                terms[self._packed(monomial)] = value
            else:  # the real part is (m + m̄)/2, and i times the imaginary part is (m − m̄)/2
                terms[self._packed(monomial)] = value // 2
                terms[self._packed(mirrored)] = value // (-2 if imaginary else 2)
        return terms

    def _expand_product(self, product: Factors) -> _Polynomial:
        first, rest = product[:1], product[1:]
        if not rest:
            return self._generator(*first)
        sign = -1 if self._is_imaginary(first) and self._is_imaginary(rest) else 1  # i² = −1
        terms: _Polynomial = defaultdict(int)
        others = self._product(rest).items()
        for step, weight in self._generator(*first).items():
            weight *= sign
            for monomial, coefficient in others:
                terms[monomial + step] += weight * coefficient
        return {monomial: value for monomial, value in terms.items() if value}
