"""The plane under SO and O, where an equation is multiplied out in the weight variables."""

from collections import Counter, defaultdict
from functools import cache

from gmpy2 import mpz

from ..budget import Budget, steps_for_bits
from ..faults import at_line, require
from ..plane.expansion import components, expand
from ..plane.generators import check_generators
from ..plane.leading import shown
from ..polynomials import Polynomial, multiply_within
from ..reading import Reader
from ..space import Space
from .equations import Equation, Factors, Shape, Structure, height_of


def _shape_shown(space: Space, name: str) -> Shape:
    """Return the harmonics of a generator's monomial. A loop may run through skew points."""
    return tuple(sorted([(k, abs(w), channel) for k, channel, w in shown(space, name).monomial]))


class Expanded:
    """The generators of a file, read and proved by the code for the plane's sets."""

    def __init__(self, reader: Reader, space: Space, degree: int, budget: Budget) -> None:
        names = check_generators(reader, space, degree, None).kept
        self._graphs = [space.read_graph(name) for name in names]
        self.shapes = [_shape_shown(space, name) for name in names]
        self._space, self._budget = space, budget
        self._generator = cache(lambda n: expand(space, components(self._graphs[n]), budget=budget))

    def dimension(self, shape: Shape) -> int:
        """Count the ways to give the harmonics signs, so that each sign has half of the height."""
        half, odd = divmod(height_of(shape), 2)
        if odd:
            return 0
        # A pseudo-scalar is one variable, of weight 0, and so has no sign to be given.
        copies = Counter([harmonic for harmonic in shape if harmonic[1] > 0]).items()
        # The counts by the height of the positive ones are the digits of one integer.
        bits = 1 + sum([n.bit_length() for _, n in copies])
        series = mpz(1)
        self._budget.spend(len(shape) * (1 + half * bits // 4096))
        for (_, height, _), n in copies:
            series = sum([series << (bits * height * positive) for positive in range(n + 1)])
        monomials = int((series >> (bits * half)) % (1 << bits))
        if self._space.group == "SO":
            return monomials
        # Under O a monomial pairs with its conjugate, and at most one is its own.
        real = 1 if all(n % 2 == 0 for _, n in copies) else 0
        pseudo = [c for _, _, c in shape if self._space.has_pseudo_harmonics(c)]
        is_negated = len(pseudo) % 2 == 1  # then a real monomial is no invariant
        return (monomials - real if is_negated else monomials + real) // 2

    def check_equations(self, structure: Structure, equations: list[Equation]) -> None:
        """Check that some equations hold. Each product is multiplied out once for them all."""

        @cache
        def expanded(product: Factors) -> Polynomial:
            last: Polynomial = self._generator(product[-1])
            if len(product) == 1:
                return last
            return multiply_within(self._budget, expanded(product[:-1]), last)

        for equation in equations:
            total: Polynomial = defaultdict(int)
            with at_line(equation.line):
                for product, coefficient in equation.terms.items():
                    terms = expanded(product)
                    self._budget.spend(len(terms) * steps_for_bits(coefficient.bit_length()))
                    for monomial, value in terms.items():
                        total[monomial] += coefficient * value
                require(not any(total.values()), "the equation is false")
        expanded.cache_clear()  # it refers to itself, so it would wait for the garbage collector
