"""A polynomial in the derivatives as a few sums of products, by Horner's scheme.

In the plane it is first rewritten, exactly, in the real and imaginary parts of the
``(∂x + i∂y)^a (∂x - i∂y)^b f``: a rotation only turns these, so an invariant is shorter in them.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from math import comb, prod
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx

from rdialg.algebra.coordinates import Terms, binomial_product
from rdialg.algebra.matrices import inverse
from rdialg.algebra.rings import as_fmpq, as_fraction
from rdialg.program.assembly import ONE, Assembler, Term, Value
from rdialg.space import Space, Variable, tensor_of

# A short polynomial that is not invariant can become very long when it is rewritten.
_MAX_REWRITTEN_TERMS = 100_000


class _Factor(NamedTuple):
    """A variable, or else (channel, order, row) for a row of `_rotated_parts`."""

    variable: Variable
    rewritten: bool = False


_Monomial = tuple[_Factor, ...]


class Polynomials:
    """Assembles the polynomials of one space, which share their cofactors."""

    def __init__(self, code: Assembler, space: Space) -> None:
        self._code, self._space = code, space
        self._known: dict[tuple[tuple[_Monomial, Fraction], ...], Value] = {}
        self.variable = cache(self._variable)

    def terms(self, polynomial: Terms) -> list[Term]:
        """Return the last sum of a polynomial, having assembled the steps before it."""
        return self._products(_shorter_form(self._space, polynomial))

    def _variable(self, variable: Variable) -> Value:
        """Return a derivative, or for a traceless tensor that component of its traceless part."""
        channel, *powers = variable
        if not self._space.is_traceless(channel):
            return self._code.derivative(variable)
        return self._combination(channel, _traceless_part(tuple(powers)))

    def _combination(self, channel: int, weights: Mapping[Any, Any]) -> Value:
        code = self._code
        return code.sum((c, code.derivative((channel, *p)), ONE) for p, c in weights.items() if c)

    def _products(self, polynomial: Mapping[_Monomial, Fraction]) -> list[Term]:
        if all(len(monomial) <= 2 for monomial in polynomial):
            return [(c, self._first(m), self._first(m[1:])) for m, c in polynomial.items()]
        # Horner's scheme on the factors of lowest order, which are few, so the cofactors recur.
        cofactors: dict[_Monomial, list[tuple[_Monomial, Fraction]]] = {}
        for monomial, c in sorted(polynomial.items()):
            cofactors.setdefault(monomial[:1], []).append((monomial[1:], c))
        found: list[Term] = []
        for first, cofactor in cofactors.items():
            lead = max((c for _, c in cofactor), key=abs)
            rest = tuple((monomial, c / lead) for monomial, c in cofactor)
            factor = self._first(first)
            if rest not in self._known:
                self._known[rest] = self._code.sum(self._products(dict(rest)))
            found.append((lead, factor, self._known[rest]))
        return found

    def _first(self, monomial: _Monomial) -> Value:
        """Return the first factor, or 1 if there is none."""
        if not monomial or not monomial[0].rewritten:
            return self.variable(monomial[0].variable) if monomial else ONE
        key = ((monomial[:1], Fraction(1)),)
        if key not in self._known:
            channel, order, row = monomial[0].variable
            weights = {(order - q, q): c for q, c in enumerate(_rotated_parts(order)[row])}
            self._known[key] = self._combination(channel, weights)
        return self._known[key]


def _traceless_part(powers: tuple[int, ...]) -> dict[tuple[int, ...], Fraction]:
    """Return a component of the traceless part of a symmetric tensor, in the tensor's components.

    Read as a polynomial P of degree k, it is the harmonic part: the sum over j of
    ``(-r²)^j Δ^j P / ∏ 2i (d + 2k - 2 - 2i)``, with i from 1 to j.

    >>> {powers: str(weight) for powers, weight in _traceless_part((2, 0, 0)).items()}
    {(2, 0, 0): '2/3', (0, 2, 0): '-1/3', (0, 0, 2): '-1/3'}
    """

    def moved(polynomial: Mapping[tuple[int, ...], Fraction], step: int) -> Any:
        """Return r² P for a step of 2, and ΔP for -2."""
        result: Any = Counter()
        for at, weight in polynomial.items():
            for axis, n in enumerate(at):
                if n + step >= 0:
                    factor = n * (n - 1) if step < 0 else 1
                    result[*at[:axis], n + step, *at[axis + 1 :]] += factor * weight
        return result

    def from_trace(polynomial: Mapping[tuple[int, ...], Fraction], i: int) -> Any:
        total: Any = Counter(polynomial)
        if trace := moved(polynomial, -2):
            divisor = 2 * i * (len(powers) + 2 * sum(powers) - 2 - 2 * i)
            total.subtract(
                {at: c / divisor for at, c in moved(from_trace(trace, i + 1), 2).items()}
            )
        return total

    return dict(from_trace({powers: Fraction(1)}, 1))


@cache
def _rotated_parts(order: int) -> list[list[int]]:
    """Return the real and imaginary parts of the weighted derivatives; column q is ``f_pq``."""
    rows = []
    for b in range(order // 2 + 1):
        a = order - b
        # In (x + iy)^a (x - iy)^b, the coefficient of y^q has a factor i^q.
        row = [(-1) ** (q // 2) * c for q, c in enumerate(binomial_product(a, b))]
        for part in (0, 1) if a > b else (0,):
            rows.append([c if q % 2 == part else 0 for q, c in enumerate(row)])
    return rows


def _most_terms(monomials: Iterable[tuple[Variable, ...]]) -> int:
    """Count the monomials whose factors are of the same tensors as those of one of these."""
    structures = {tuple(sorted(map(tensor_of, monomial))) for monomial in monomials}
    return sum(prod(comb(t.order + s.count(t), t.order) for t in set(s)) for s in structures)


def _shorter_form(space: Space, terms: Terms) -> dict[_Monomial, Fraction]:
    """Return a polynomial with each term's factors by rising order, rewritten if that helps."""
    plain = {tuple(map(_Factor, sorted(m, key=tensor_of))): c for m, c in terms.items()}
    tensors = sorted({tensor_of(variable) for monomial in terms for variable in monomial})
    if (
        space.dimension == 3
        or len(terms) < 2
        or tensors[-1].order < 2
        or any(space.is_traceless(tensor.channel) for tensor in tensors)
        or _most_terms(terms) > _MAX_REWRITTEN_TERMS
    ):
        return plain
    derivatives = [(c, order - q, q) for order, c in tensors for q in range(order + 1)]
    factors = [
        _Factor((c, p + q, q), True) if p + q > 1 else _Factor((c, p, q)) for c, p, q in derivatives
    ]
    ring = fmpq_mpoly_ctx.get(("u", len(factors)))
    images: list[Any] = []
    for order, _ in tensors:
        parts = ring.gens()[len(images) : len(images) + order + 1]
        for row in inverse(_rotated_parts(order)):
            images.append(sum(c * part for c, part in zip(row, parts, strict=True)))
    polynomial = ring.from_dict(
        {tuple(map(monomial.count, derivatives)): as_fmpq(c) for monomial, c in terms.items()}
    ).compose(*images)
    if len(polynomial) > len(terms):
        return plain
    return {
        tuple(f for f, n in zip(factors, powers, strict=True) for _ in range(n)): as_fraction(c)
        for powers, c in polynomial.terms()
    }
