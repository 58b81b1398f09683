"""Join two trees as Python's operators ask, keeping a long sum or product flat."""

from collections.abc import Callable
from fractions import Fraction
from typing import Self

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_EXPONENT
from rdialg.notation.tree import (
    Absolute,
    Node,
    Power,
    Product,
    Sum,
    check_extent,
    factors_of,
    raised,
    summands_of,
)


class Arithmetic:
    """Python's operators for a class that can join its tree with another's."""

    def _combined(self, other: object, join: Callable[[Node, Node], Node]) -> Self:
        raise NotImplementedError

    def __add__(self, other: object) -> Self:
        return self._combined(other, plus)

    def __radd__(self, other: object) -> Self:
        return self._combined(other, lambda own, first: plus(first, own))

    def __sub__(self, other: object) -> Self:
        return self._combined(other, minus)

    def __rsub__(self, other: object) -> Self:
        return self._combined(other, lambda own, first: minus(first, own))

    def __mul__(self, other: object) -> Self:
        return self._combined(other, times)

    def __rmul__(self, other: object) -> Self:
        return self._combined(other, lambda own, first: times(first, own))

    def __truediv__(self, other: object) -> Self:
        return self._combined(other, over)

    def __rtruediv__(self, other: object) -> Self:
        return self._combined(other, lambda own, first: over(first, own))

    def __pow__(self, exponent: float | Fraction) -> Self:
        return self._combined(exponent, power)

    def __neg__(self) -> Self:
        return self * -1

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Self:
        return self._combined(0, lambda own, _: absolute(own))


def plus(first: Node, second: Node) -> Node:
    """Return a sum. The 0 that Python's ``sum`` starts with is left out."""
    if first == 0:
        return second
    if second == 0:
        return first
    total = Sum((*summands_of(first), *summands_of(second)))
    if type(first) is Sum and type(second) is not Sum:
        return total  # checking it after each further term would make a long sum quadratic
    return _checked(total)


def minus(first: Node, second: Node) -> Node:
    """Return a difference."""
    return plus(first, times(Fraction(-1), second))


def times(first: Node, second: Node) -> Node:
    """Return a product."""
    if first == 1:
        return second
    if second == 1:
        return first
    return _checked(Product((*factors_of(first), *factors_of(second))))


def over(first: Node, second: Node) -> Node:
    """Return a quotient."""
    if second == 0:
        raise InputError("division by zero")
    inverse = 1 / second if isinstance(second, Fraction) else Power(second, -1)
    return times(first, inverse)


def power(base: Node, exponent: Node) -> Node:
    """Return a rational power. The float nearest to a simple fraction, as 1/3 is, means that."""
    if not isinstance(exponent, Fraction):
        raise InputError("an exponent is a number")
    simple = exponent.limit_denominator(MAX_EXPONENT)
    if abs(simple.numerator) > MAX_EXPONENT or float(simple) != float(exponent):
        raise TooLargeError(f"an exponent is a fraction of whole numbers up to {MAX_EXPONENT:,}")
    return _checked(raised(base, simple))


def absolute(base: Node) -> Node:
    """Return an absolute value."""
    return _checked(Absolute(base))


def _checked(node: Node) -> Node:
    check_extent(node)
    return node
