"""The products of a pool's members, multiplied out by FLINT.

A term pays for every variable of its ring, and a table of order 16 has a thousand. So each cell
has a ring of just its own tensors.
"""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, reduce

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.coordinates import rest_of_trace
from rdialg.algebra.rings import MANY_PRODUCTS
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_CELL_TERMS, MAX_TERM_PRODUCTS
from rdialg.lists.pool import Key, Member, Monomial, Pool, Structure
from rdialg.operators.graph import Operator
from rdialg.space import Space, Tensor, Variable
from rdialg.system.signals import long_call

_Pieces = dict[Structure, fmpz_mpoly]
_SHORT = 100  # terms


class CellRing:
    """Polynomials over ℤ, of which only the terms of some structures are kept."""

    def __init__(self, pool: Pool, structures: Iterable[Structure]) -> None:
        self._pool, self._structures = pool, frozenset(structures)
        self._tensors = frozenset(tensor for structure in self._structures for tensor in structure)
        self._degree = max(map(len, self._structures), default=0)
        self._variables, self._context = _context(pool.space, self._tensors)
        self._known: dict[Key, _Pieces] = {}
        self._terms = 0
        self.zero = self._context.constant(0)

    def product(self, key: Key) -> fmpz_mpoly:
        """Return a product's terms of the ring's structures."""
        pieces = self._pieces(key, self._structures.__contains__)
        total = reduce(fmpz_mpoly.__add__, pieces.values()) if pieces else self.zero
        self._terms += len(total) * (1 + len(self._variables) // 32)
        if self._terms > MAX_CELL_TERMS:
            raise TooLargeError(f"the products pass the limit of {MAX_CELL_TERMS:,} terms at once")
        return total

    def monomial(self, powers: tuple[int, ...]) -> Monomial:
        """Return a monomial's factors."""
        return tuple(v for v, n in zip(self._variables, powers, strict=False) for _ in range(n))

    def _pieces(self, key: Key, keep: Callable[[Structure], bool]) -> _Pieces:
        if len(key) == 1:
            member = self._pool.members[key[0]]
            return {s: self._piece(member, s) for s in member.pieces if keep(s)}
        found: _Pieces = {}
        for left, a in self._factor(key[:-1]).items():
            for right, b in self._factor(key[-1:]).items():
                if keep(structure := tuple(sorted(left + right))):
                    if len(a) * len(b) > MAX_TERM_PRODUCTS:
                        raise TooLargeError(
                            f"a product passes the limit of {MAX_TERM_PRODUCTS:,} pairs of terms"
                        )
                    with long_call(len(a) * len(b) > MANY_PRODUCTS):
                        found[structure] = a * b + found[structure] if structure in found else a * b
        return found

    def _factor(self, key: Key) -> _Pieces:
        if key not in self._known:
            self._known[key] = self._pieces(
                key, lambda part: len(part) < self._degree and self._tensors.issuperset(part)
            )
        return self._known[key]

    def _piece(self, member: Member, structure: Structure) -> fmpz_mpoly:
        piece = member.pieces[structure]
        if (polynomial := member.converted.get(structure)) is None:
            polynomial = _converted(self._pool.space, frozenset(structure), piece)
            # Most operators are of the highest degree: large, and no factor of anything.
            is_spent = isinstance(piece, Operator) and len(structure) == self._degree
            if not is_spent or len(polynomial) < _SHORT:
                member.converted[structure] = polynomial
        if polynomial.context() is self._context:
            return polynomial
        if not structure:
            return self._context.constant(polynomial.leading_coefficient())
        return polynomial.project_to_context(self._context)


@lru_cache(maxsize=1024)
def _context(space: Space, tensors: frozenset[Tensor]) -> tuple[list[Variable], fmpz_mpoly_ctx]:
    variables = [variable for tensor in sorted(tensors) for variable in space.components(tensor)]
    names = ["x" + "_".join(map(str, variable)) for variable in variables]
    return variables, fmpz_mpoly_ctx.get(names or ["x"], "lex")


def _converted(
    space: Space, tensors: frozenset[Tensor], piece: dict[Monomial, int] | Operator
) -> fmpz_mpoly:
    variables, context = _context(space, tensors)
    place = {variable: at for at, variable in enumerate(variables)}

    @cache
    def component(variable: Variable) -> fmpz_mpoly:
        if variable in place:
            return context.gen(place[variable])
        return -sum(map(component, rest_of_trace(variable)), context.constant(0))

    if isinstance(piece, Operator):
        plan = contraction_plan(piece, space.dimension)
        polynomial: fmpz_mpoly = contract(plan, component, context.constant(1))
        return polynomial
    entries, size = {}, context.nvars()
    for monomial, value in piece.items():
        powers = [0] * size
        for variable in monomial:
            powers[place[variable]] += 1
        entries[tuple(powers)] = value
    return context.from_dict(entries)
