"""Products of a list's polynomials, multiplied out by FLINT.

A term pays for every variable of its ring, and a table of order 16 has a thousand. So each set of
structures has a ring of just its own tensors.
"""

from collections.abc import Iterable
from functools import lru_cache, reduce
from operator import add

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.rings import MANY_PRODUCTS
from rdialg.algebra.traceless import completion
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_COMPARED_TERMS, MAX_TERM_PRODUCTS
from rdialg.lists.polynomials import (
    AscendingStructure,
    Factors,
    Member,
    Monomial,
    Polynomials,
    StructureFilter,
)
from rdialg.operators.graph import Operator
from rdialg.space import Space, Tensor, Variable
from rdialg.system.signals import long_call

_Pieces = dict[AscendingStructure, fmpz_mpoly]

_ALWAYS_KEPT_TERMS = 100  # a shorter polynomial is remembered even if it is no factor
_VARIABLES_PER_TERM = 32  # the exponents of so many take about the memory of another term


class TruncatedRing:
    """Polynomials over ℤ, of which only the terms of some structures are kept."""

    def __init__(self, polynomials: Polynomials, structures: Iterable[AscendingStructure]) -> None:
        self._polynomials = polynomials
        self._structures = frozenset(structures)
        self._tensors = frozenset(tensor for structure in self._structures for tensor in structure)
        self._degree = max(map(len, self._structures), default=0)
        self._variables, self._context = _context(polynomials.space, self._tensors)
        self._known: dict[Factors, _Pieces] = {}
        self._terms = 0
        self.zero = self._context.constant(0)

    def product(self, factors: Factors) -> fmpz_mpoly:
        """Return a product's terms of the ring's structures."""
        pieces = self._pieces(factors, self._structures.__contains__)
        total = reduce(add, pieces.values()) if pieces else self.zero
        self._terms += len(total) * (1 + len(self._variables) // _VARIABLES_PER_TERM)
        if self._terms > MAX_COMPARED_TERMS:
            raise TooLargeError(
                f"the products pass the limit of {MAX_COMPARED_TERMS:,} terms at once"
            )
        return total

    def monomial(self, powers: tuple[int, ...]) -> Monomial:
        """Return the variables of the monomial that has these exponents."""
        pairs = zip(self._variables, powers, strict=False)  # a ring of constants has a dummy
        return tuple(variable for variable, power in pairs for _ in range(power))

    def _pieces(self, factors: Factors, keep: StructureFilter) -> _Pieces:
        if len(factors) == 1:
            member = self._polynomials[factors[0]]
            return {part: self._piece(member, part) for part in member.pieces if keep(part)}
        found: _Pieces = {}
        for left, a in self._as_factor(factors[:-1]).items():
            for right, b in self._as_factor(factors[-1:]).items():
                structure = tuple(sorted(left + right))
                if keep(structure):
                    product = _multiplied(a, b)
                    if structure in found:
                        product += found[structure]
                    found[structure] = product
        return found

    def _as_factor(self, factors: Factors) -> _Pieces:
        """Return those pieces of a product that can be proper factors in this ring."""
        if factors not in self._known:
            self._known[factors] = self._pieces(factors, self._can_divide)
        return self._known[factors]

    def _can_divide(self, part: AscendingStructure) -> bool:
        return len(part) < self._degree and self._tensors.issuperset(part)

    def _piece(self, member: Member, structure: AscendingStructure) -> fmpz_mpoly:
        """Return one piece of a member in this ring."""
        polynomial = member.converted.get(structure)
        if polynomial is None:
            piece = member.pieces[structure]
            polynomial = _converted(self._polynomials.space, frozenset(structure), piece)
            # Most operators are of the highest degree: large, and no factor of anything.
            is_spent = isinstance(piece, Operator) and len(structure) == self._degree
            if not is_spent or len(polynomial) < _ALWAYS_KEPT_TERMS:
                member.converted[structure] = polynomial
        if polynomial.context() is self._context:
            return polynomial
        if not structure:
            return self._context.constant(polynomial.leading_coefficient())
        return polynomial.project_to_context(self._context)


def _multiplied(a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
    pairs = len(a) * len(b)
    if pairs > MAX_TERM_PRODUCTS:
        raise TooLargeError(f"a product passes the limit of {MAX_TERM_PRODUCTS:,} pairs of terms")
    with long_call(pairs > MANY_PRODUCTS):
        return a * b


@lru_cache(maxsize=1024)
def _context(space: Space, tensors: frozenset[Tensor]) -> tuple[list[Variable], fmpz_mpoly_ctx]:
    variables = space.variables(sorted(tensors))
    names = ["x" + "_".join(map(str, variable)) for variable in variables]
    return variables, fmpz_mpoly_ctx.get(names or ["x"], "lex")


def _converted(
    space: Space, tensors: frozenset[Tensor], piece: dict[Monomial, int] | Operator
) -> fmpz_mpoly:
    """Return a piece in the ring of its own tensors."""
    variables, context = _context(space, tensors)
    if isinstance(piece, Operator):
        component = completion(dict(zip(variables, context.gens(), strict=True)))
        plan = contraction_plan(piece, space.dimension)
        polynomial: fmpz_mpoly = contract(plan, component, context.constant(1))
        return polynomial
    place = {variable: at for at, variable in enumerate(variables)}
    size = context.nvars()
    by_powers = {}
    for monomial, value in piece.items():
        powers = [0] * size
        for variable in monomial:
            powers[place[variable]] += 1
        by_powers[tuple(powers)] = value
    return context.from_dict(by_powers)
