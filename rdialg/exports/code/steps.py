"""What exported code does, in any language: its arguments, and its assignments in order.

Every product of derivatives is computed once, from a shorter one, just before its first use. An
operator whose expansion would be long is left to a contraction of its tensors.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from rdialg.algebra.coordinates import DerivativeRing, Terms
from rdialg.algebra.sizes import highest_order
from rdialg.errors import InputError
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant, is_polynomial, terms_of
from rdialg.notation.printing import derivative_name, reading_order
from rdialg.notation.values import coordinates_of
from rdialg.operators.census import multisets
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import PLANE, Space, Tensor, Variable, exponents

_TERMS_PER_LINE = 6  # Python's compiler recurses along a sum, so long ones are split
_LONGEST_EXPANSION = 300


class Step(NamedTuple):
    """An assignment to a new variable or to an output."""

    target: str
    sign: str
    source: str
    uses: list[str]
    is_new: bool = False


def expected_terms(space: Space, operator: Operator) -> int:
    """Return roughly how many terms an operator's expansion has, without making it."""
    powers = Counter(point_tensors(operator)).items()
    every = prod(multisets(len(space.components(tensor)), n) for tensor, n in powers)
    # A term has each axis an even or each an odd number of times; under SL, as often as the other.
    return every // (sum(operator.structure) if space.group == "SL" else 2 ** (space.dimension - 1))


def long_operators(space: Space, invariants: Sequence[Invariant]) -> dict[int, Operator]:
    """Return, by position, the operators that are better contracted than expanded."""
    if space == PLANE:  # its expansions are short enough, and far easier to read
        return {}
    operators = {index: i.operator for index, i in enumerate(invariants) if i.operator}
    return {n: op for n, op in operators.items() if expected_terms(space, op) > _LONGEST_EXPANSION}


def arguments(space: Space, invariants: Sequence[Invariant]) -> list[str]:
    """Return every free component up to the highest order, and any f00 that is used."""
    if not invariants:
        raise InputError("there is no invariant to write code for")
    order = max(space.min_order, *(invariant.order for invariant in invariants))
    tensors = space.tensors_within(highest_order(space) if space.tensors else order)
    variables = {variable for tensor in tensors for variable in space.components(tensor)}
    for invariant in invariants:
        if not is_polynomial(invariant):
            used = coordinates_of(space, tree_of(invariant))
            variables.update(variable for variable in used if isinstance(variable, tuple))
        elif not invariant.operator:
            variables.update(*terms_of(invariant))
    return [*map(derivative_name, sorted(variables, key=reading_order))]


def all_components(space: Space, tensor: Tensor) -> list[Variable]:
    """Return a tensor's components, with those that a zero trace fixes."""
    return [(tensor.channel, *powers) for powers in exponents(tensor.order, space.dimension)]


def trace_steps(space: Space, tensors: Sequence[Tensor]) -> Iterator[Step]:
    """Yield the assignments of the components that are no arguments, which contractions read."""
    ring = DerivativeRing(space, tensors)
    for variable in (v for tensor in tensors for v in all_components(space, tensor)):
        if variable not in ring.variables:
            terms = sorted(ring.to_terms(ring.component(variable)).items())
            summands = [(value, derivative_name(free)) for (free,), value in terms]
            uses = [name for _, name in summands]
            yield Step(derivative_name(variable), "=", _sum(summands), uses, is_new=True)


def polynomial_steps(polynomials: dict[str, Terms]) -> Iterator[Step]:
    """Yield the assignments that put each polynomial into its target."""
    names: dict[tuple[Variable, ...], str] = {}

    def name(factors: tuple[Variable, ...]) -> str:
        return derivative_name(factors[0]) if len(factors) == 1 else names[factors]

    for target, polynomial in polynomials.items():
        terms = sorted(polynomial.items()) or [((), Fraction(0))]
        for start in range(0, len(terms), _TERMS_PER_LINE):
            line = terms[start : start + _TERMS_PER_LINE]
            for prefix in (key[:n] for key, _ in line for n in range(2, len(key) + 1)):
                if prefix not in names:
                    names[prefix] = f"t{len(names)}"
                    factors = [name(prefix[:-1]), name(prefix[-1:])]
                    yield Step(names[prefix], "=", " * ".join(factors), factors, is_new=True)
            source = _sum([(value, name(key) if key else "") for key, value in line])
            yield Step(target, "+=" if start else "=", source, [name(k) for k, _ in line if k])


def _sum(summands: list[tuple[Fraction, str]]) -> str:
    source = " ".join(_term(value, factor) for value, factor in summands)
    return source[2:] if source[0] == "+" else "-" + source[2:]


def _term(value: Fraction, factor: str) -> str:
    try:
        number = repr(float(abs(value)))
    except OverflowError:
        raise InputError("a coefficient is too large for floating point") from None
    if value and number == "0.0":
        raise InputError("a coefficient is too small for floating point")
    product = factor if factor and abs(value) == 1 else f"{number} * {factor}" if factor else number
    return f"{'-' if value < 0 else '+'} {product}"
