"""Build a tree while parsing, with one method for each rule of the grammar."""

import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

from lark import Token, Transformer, v_args

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Part
from rdialg.limits import MAX_DEGREE, MAX_EXPONENT, MAX_ORDER
from rdialg.notation import complex_values
from rdialg.notation.belonging import check_tree
from rdialg.notation.complex_values import UNIT, Complex, Value, as_pair, settled, squared_modulus
from rdialg.notation.derivatives import SUPERSCRIPT_DIGITS, read_indices
from rdialg.notation.mistakes import EXPONENT_HINT, Mistake
from rdialg.notation.tensors.wholes import channel_named, default_channel, in_field
from rdialg.notation.tree import Absolute, Node, Power, Product, Sum, negated, raised
from rdialg.operators.graph import Operator, point_channels
from rdialg.space import Space

_EXPONENTS = {"sqrt": Fraction(1, 2), "cbrt": Fraction(1, 3), "square": Fraction(2)}
_MAX_CONSTANT_PARTS = 8  # of a sum or product of numbers that is worked out while parsing
_MAX_CONSTANT_BITS = 30_000


class _Factor(NamedTuple):
    """A power of one φ or ψ. Its points count from 0."""

    token: Token
    points: tuple[int, ...]
    is_psi: bool
    power: int


class _Exponent(NamedTuple):
    value: Fraction
    column: int


class _Divisor(NamedTuple):
    """One over what follows a slash."""

    node: Value


class _Juxtaposed(NamedTuple):
    """A factor with no sign before it."""

    node: Value


class _Modulus(NamedTuple):
    """|z| by its square, until its power is known: |z|² is a polynomial, and needs no root."""

    square: Node


@v_args(inline=True)
class Builder(Transformer):
    """The rules of ``grammar.lark``, for one space."""

    def __init__(self, space: Space) -> None:
        super().__init__()
        self._space = space

    def equation(self, left: Value, right: Value) -> tuple[Value, Value]:
        return left, right

    def name(self, token: Token) -> Any:
        return token.value

    def sum(self, first: Value, *rest: Any) -> Value:
        signs, terms = rest[::2], rest[1::2]
        return complex_values.total([first, *map(self.signed, signs, terms)]) if terms else first

    def term(self, *factors: Value | _Divisor | _Juxtaposed) -> Value:
        nodes = [f.node if isinstance(f, _Divisor | _Juxtaposed) else f for f in factors]
        for at in range(2, len(nodes)):
            is_unclear = isinstance(factors[at - 1], _Divisor) and type(factors[at]) is _Juxtaposed
            # After numbers alone, as in 1/2 f, everyone reads it the same way.
            if is_unclear and any(_constant(node) is None for node in nodes[:at]):
                warnings.warn(
                    "a/b c is read as (a/b)*c; to divide by both, write a/(b c)", stacklevel=2
                )
                break
        return complex_values.product(nodes)

    def divisor(self, slash: Token, node: Value) -> _Divisor:
        return _Divisor(self.power(node, _Exponent(Fraction(-1), _column(slash))))

    def juxtaposed(self, base: Value | _Modulus, exponent: _Exponent | None) -> _Juxtaposed:
        return _Juxtaposed(self.power(base, exponent))

    def signed(self, sign: Token | None, node: Value) -> Value:
        return complex_values.minus(node) if sign == "-" else node

    def power(self, base: Value | _Modulus, exponent: _Exponent | None) -> Value:
        if isinstance(base, _Modulus):
            value, column = exponent or (Fraction(1), 0)
            return base.square if value == 2 else raised(base.square, value / 2, column)
        return base if exponent is None else complex_values.power(self._space, base, *exponent)

    def fraction(self, token: Token, top: Value, bottom: Value) -> Value:
        return complex_values.product((top, self.divisor(token, bottom).node))

    def root(self, token: Token, base: Value) -> Value:
        if not token.value:
            raise Mistake(token.start_pos, "a root's index is at least 1")
        return self.power(base, _Exponent(Fraction(1, token.value), _column(token)))

    def call(self, token: Token, argument: Value) -> Value | _Modulus:
        function = token.value
        if function in _EXPONENTS:
            return self.power(argument, _Exponent(_EXPONENTS[function], _column(token)))
        if function == "abs":
            return self.absolute(argument)
        if function == "squared_modulus":
            return squared_modulus(argument)
        if function == "real":
            return as_pair(argument).real
        if function == "imaginary":
            return as_pair(argument).imaginary
        if function == "bar" and not isinstance(argument, Complex):
            reason = "a bar or a star is the complex conjugate, but this is real; it is no mean"
            raise Mistake(token.start_pos, reason)
        return complex_values.conjugate(argument)

    def postfix(self, argument: Value | _Modulus, token: Token) -> Value | _Modulus:
        return self.call(token, self.power(argument, None))

    def call_of_two(self, token: Token, first: Value, second: Value) -> Value | _Modulus:
        if token.value == "hypot":
            return _Modulus(Sum((squared_modulus(first), squared_modulus(second))))
        if token.value == "complex":
            return complex_values.total([first, complex_values.product([UNIT, second])])
        return self.power(first, self.exponent(token, None, second))

    def absolute(self, base: Value) -> Node | _Modulus:
        base = settled(self._space, base)
        return _Modulus(squared_modulus(base)) if isinstance(base, Complex) else Absolute(base)

    def exponent(self, caret: Token, sign: Token | None, node: Value) -> _Exponent:
        offset = _column(caret) - 1 + len(caret)
        value = _constant(self.signed(sign, node))
        if value is None:
            raise Mistake(offset, EXPONENT_HINT)
        return _Exponent(_checked(value, offset), _column(caret))

    def superscript(self, token: Token) -> _Exponent:
        digits = token.translate(SUPERSCRIPT_DIGITS)
        if len(digits) > 9:
            reason = f"the exponent is above the limit of {MAX_EXPONENT:,}"
            raise Mistake(token.start_pos, reason, TooLargeError)
        return _Exponent(_checked(Fraction(digits), token.start_pos), _column(token))

    def factor(self, token: Token, exponent: _Exponent | None) -> _Factor:
        kind = token[:3] if token[0].isascii() else token[0]
        is_psi = kind.lower() not in ("phi", "φ")
        points = read_indices(token[len(kind) :])
        most = 3 if is_psi else 2
        if not points or 0 in points or len(points) > most:
            reason = f"{token[:40]!r} needs two points, counted from 1, as in phi12 or phi3_12"
            raise Mistake(token.start_pos, reason)
        power = exponent.value if exponent else 1
        if power < 1 or power.denominator > 1:
            reason = "a factor's power is a whole number, at least 1; that of its invariant "
            raise Mistake(token.start_pos, reason + "is written [phi12]^(1/2)")
        if max(points) > MAX_DEGREE:
            reason = f"the degree is above the limit of {MAX_DEGREE}"
            raise Mistake(token.start_pos, reason, TooLargeError)
        return _Factor(token, tuple(point - 1 for point in points), is_psi, int(power))

    def factors(self, *factors: _Factor) -> tuple[_Factor, ...]:
        return factors

    def operator(self, factors: tuple[_Factor, ...], listed: Token | None) -> Node:
        degree = _checked_degree(factors)
        phis: Counter[tuple[int, ...]] = Counter()
        psis: Counter[tuple[int, ...]] = Counter()
        swaps = 0  # a ψ is a determinant, so sorting its points costs a sign for each swap
        for _, points, is_psi, power in factors:
            if is_psi:
                psis[tuple(sorted(points))] += power
                swaps += power * len([1 for i, j in combinations(points, 2) if i > j])
            else:
                phis[tuple(sorted(points))] += power
        joined = sorted(phis.keys() | psis.keys())
        edges = tuple((at[0], at[1], phis[at], psis[at]) for at in joined if len(at) == 2)
        triples = tuple((at[0], at[1], at[2], psis[at]) for at in joined if len(at) == 3)
        try:
            operator = self._in_space(Operator(edges, self._channels(listed, degree), triples))
        except InputError as error:
            raise Mistake(factors[0].token.start_pos, str(error), type(error)) from None
        return negated(operator) if swaps % 2 else operator

    def _channels(self, listed: Token | None, points: int) -> tuple[int, ...]:
        if listed is None:
            return (default_channel(self._space),) * points
        names = listed.value[1:-1].split(",")
        if len(names) != points:
            reason = f"name a channel (f, g, h, c4, ...) for each of the {points} points"
            raise Mistake(listed.start_pos, reason)
        try:
            return tuple([channel_named(self._space, name) for name in names])
        except InputError as error:
            raise Mistake(listed.start_pos, str(error), type(error)) from None

    def _in_space(self, operator: Operator) -> Node:
        """Return an operator that belongs here. One on a field's components is multiplied out."""
        node: Node = operator
        is_on_parts = all(isinstance(channel, Part) for channel in point_channels(operator))
        if self._space.field == "vector" and not is_on_parts:
            check_tree(Space(self._space.dimension), replace(operator, channels=()))
            node = in_field(self._space, operator, None)
        check_tree(self._space, node)
        return node


def _checked_degree(factors: tuple[_Factor, ...]) -> int:
    """Return the number of points, each of which must have an order within the limit."""
    orders: Counter[int] = Counter()
    for factor in factors:
        for point in factor.points:
            orders[point] += factor.power
            if orders[point] > MAX_ORDER:
                reason = f"the order is above the limit of {MAX_ORDER}"
                raise Mistake(factor.token.start_pos, reason, TooLargeError)
    for point in range(max(orders)):
        if point not in orders:
            beyond = next(factor for factor in factors if max(factor.points) > point)
            reason = f"point {point + 1} is bare: every point up to the last must be in a factor"
            raise Mistake(beyond.token.start_pos, reason)
    return len(orders)


def _column(token: Token) -> int:
    return (token.start_pos or 0) + 1


def _checked(exponent: Fraction, offset: int | None) -> Fraction:
    if max(abs(exponent.numerator), exponent.denominator) > MAX_EXPONENT:
        reason = f"the exponent is above the limit of {MAX_EXPONENT:,}"
        if exponent.denominator > 1:
            reason += "; write a fraction, as in ^(1/3)"
        raise Mistake(offset, reason, TooLargeError)
    return exponent


def _constant(node: Value) -> Fraction | None:
    """Return the value of a short sum, product or quotient of numbers."""
    # Not `tree.fold`, which would visit all of a long tree before giving up.
    if isinstance(node, Fraction):
        return node
    if isinstance(node, Power) and node.exponent == -1:
        base = _constant(node.base)
        return 1 / base if base else None
    if not isinstance(node, Sum | Product) or len(node.children) >= _MAX_CONSTANT_PARTS:
        return None
    values = []
    for child in node.children:
        value = _constant(child)
        if value is None:
            return None
        values.append(value)
    total = Fraction(sum(values) if isinstance(node, Sum) else prod(values))
    size = abs(total.numerator) + total.denominator
    return total if size.bit_length() <= _MAX_CONSTANT_BITS else None
