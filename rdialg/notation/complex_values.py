"""The plane's complex moments, and complex arithmetic on pairs of ordinary trees.

The complex moment c_pq is that of (x + iy)^p (x − iy)^q. A value is a pair only while its text is
being read, so no other layer knows of complex numbers.
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import comb
from typing import NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_DEGREE, MAX_ORDER
from rdialg.notation.deciding import decide
from rdialg.notation.derivatives import derivative_named, read_indices
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    Product,
    Sum,
    check_extent,
    multiplied,
    negated,
    raised,
    summed,
)
from rdialg.space import Space

_ZERO, _ONE = Fraction(0), Fraction(1)
_POWERS_OF_I = ((1, 0), (0, 1), (-1, 0), (0, -1))  # the real and imaginary parts of i^0 to i^3


class Complex(NamedTuple):
    """A real and an imaginary part."""

    real: Node
    imaginary: Node


class Modulus(NamedTuple):
    """A length by its square, until its power is known: |z|² is a polynomial, and needs no root."""

    square: Node


Value = Node | Complex
UNIT = Complex(_ZERO, _ONE)


def complex_moment_named(word: str, space: Space) -> Value | None:
    """Return the complex moment that a word such as ``c21`` spells, unless that is a channel.

    >>> from rdialg.notation.printing import text
    >>> [text(part) for part in complex_moment_named("c_{20}", Space())]
    ['f20 - f02', '2*f11']
    """
    # Not C11, which in mechanics is a component of a stiffness or of the Cauchy–Green tensor.
    indices = read_indices(word[1:]) if word[0] == "c" else ()
    if len(indices) != 2:
        return None
    number = re.fullmatch(r"c_?\{?([0-9]{2})\}?", word)
    if number and 4 <= int(number[1]) <= space.channels:
        return None
    if not number and derivative_named(word, space.dimension):  # c4_21 is of a channel
        return None
    if not space.has_complex_coordinate:
        raise InputError(
            f"{word[:40]} is a complex moment, which is of the plane; if it is a channel, give "
            "--channels"
        )
    if sum(indices) > MAX_ORDER:
        raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
    return _complex_moment(*indices)


def _complex_moment(p: int, q: int) -> Value:
    parts: tuple[list[Node], list[Node]] = ([], [])
    for n in range(p + q + 1):
        # The coefficient of x^(p+q−n) (iy)^n, where k of the y's come from the conjugate factors.
        count = sum((-1) ** k * comb(q, k) * comb(p, n - k) for k in range(n + 1))
        moment = Derivative(0, (p + q - n, n))
        for terms, sign in zip(parts, _POWERS_OF_I[n % 4], strict=True):
            if count and sign:
                terms.append(Product((Fraction(sign * count), moment)))
    real, imaginary = map(summed, parts)
    return real if p == q else Complex(real, imaginary)


def as_pair(value: Value) -> Complex:
    """Return any value with both its parts."""
    return value if isinstance(value, Complex) else Complex(value, _ZERO)


def settled(space: Space, value: Value) -> Value:
    """Return a value as an ordinary tree, if its imaginary part is proved to be zero."""
    if not isinstance(value, Complex):
        return value
    return value.real if is_zero(space, value.imaginary) else value


def is_zero(space: Space, node: Node) -> bool:
    """Tell whether a part is zero for all values of the derivatives."""
    return node == 0 if isinstance(node, Fraction) else decide(space, node).is_zero


def total(terms: Sequence[Value]) -> Value:
    """Return a sum."""
    if Complex not in map(type, terms):
        return Sum(tuple(terms))  # type: ignore[arg-type]
    pairs = [as_pair(term) for term in terms]
    return Complex(_sum([pair.real for pair in pairs]), _sum([pair.imaginary for pair in pairs]))


def product(factors: Sequence[Value]) -> Value:
    """Return a product."""
    real = [factor for factor in factors if not isinstance(factor, Complex)]
    if len(real) == len(factors):
        return multiplied(real)
    result = _product_of_pairs([factor for factor in factors if isinstance(factor, Complex)])
    return Complex(_product(*real, result.real), _product(*real, result.imaginary))


def minus(value: Value) -> Value:
    """Return minus a value."""
    return product((-_ONE, value)) if isinstance(value, Complex) else negated(value)


def conjugate(value: Value) -> Value:
    """Return the complex conjugate."""
    if isinstance(value, Complex):
        return Complex(value.real, _product(-_ONE, value.imaginary))
    return value


def squared_modulus(value: Value) -> Node:
    """Return |z|², which unlike |z| has no root."""
    return _sum([Power(part, 2) for part in as_pair(value) if part != 0])


def power(space: Space, base: Value, exponent: int | Fraction, column: int = 0) -> Value:
    """Return a power. Only a real value has a root."""
    if exponent < 0 or exponent.denominator > 1:
        base = settled(space, base)
    if not isinstance(base, Complex):
        return raised(base, exponent, column)
    if exponent.denominator > 1:
        raise InputError("a root is taken only of a real value; put Re, Im or abs under it")
    n = abs(int(exponent))
    if n > MAX_DEGREE:
        raise TooLargeError(f"the power of a complex value is above the limit of {MAX_DEGREE}")
    if exponent < 0:  # 1/z is the conjugate over |z|²
        top = _binomial_power(as_pair(conjugate(base)), n)
        return product((top, Power(squared_modulus(base), -n, column)))
    return _binomial_power(base, n)


def _binomial_power(base: Complex, n: int) -> Complex:
    """Expand (a + ib)^n in n + 1 terms. Repeated products would write out 2^n of them."""
    parts: tuple[list[Node], list[Node]] = ([], [])
    for k in range(n + 1):
        powers = [Power(x, e) for x, e in zip(base, (n - k, k), strict=True) if e]
        for terms, sign in zip(parts, _POWERS_OF_I[k % 4], strict=True):
            if sign:
                terms.append(_product(Fraction(sign * comb(n, k)), *powers))
    return _within_limits(Complex(*map(_sum, parts)))


def _product_of_pairs(pairs: list[Complex]) -> Complex:
    """Multiply by halves. Each step writes its operands twice, so k in a row would cost 2^k."""
    if len(pairs) == 1:
        return pairs[0]
    middle = len(pairs) // 2
    a, b = _product_of_pairs(pairs[:middle])
    c, d = _product_of_pairs(pairs[middle:])
    real = _sum([_product(a, c), _product(-_ONE, b, d)])
    imaginary = _sum([_product(a, d), _product(b, c)])
    return _within_limits(Complex(real, imaginary))


def _within_limits(value: Complex) -> Complex:
    for part in value:
        check_extent(part)
    return value


def _sum(terms: list[Node]) -> Node:
    return summed(term for term in terms if term != 0)


def _product(*factors: Node) -> Node:
    return _ZERO if 0 in factors else multiplied(factors)
