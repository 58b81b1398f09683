"""Build a tree while parsing, with one method for each rule of the grammar."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from lark import Token, Transformer, v_args

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Part
from rdialg.limits import MAX_DEGREE, MAX_EXPONENT, MAX_ORDER
from rdialg.notation import complex_values
from rdialg.notation.belonging import check_tree
from rdialg.notation.complex_values import (
    UNIT,
    Complex,
    Modulus,
    Value,
    as_pair,
    settled,
    squared_modulus,
)
from rdialg.notation.derivatives import SUPERSCRIPT_DIGITS, read_indices
from rdialg.notation.mistakes import COMMA_HINT, EXPONENT_HINT, Mistake
from rdialg.notation.tensors import arithmetic
from rdialg.notation.tensors.algebra import TensorValue, described, of_rows
from rdialg.notation.tensors.arithmetic import AnyValue, Sign
from rdialg.notation.tensors.functions import squared_norm
from rdialg.notation.tensors.wholes import channel_named, default_channel, in_field
from rdialg.notation.tree import Absolute, Node, Power, Sum, constant_of, negated, raised
from rdialg.operators.graph import Operator, point_channels
from rdialg.space import Space
from rdialg.system.warning import warn

_EXPONENTS = {"sqrt": Fraction(1, 2), "cbrt": Fraction(1, 3), "square": Fraction(2)}


class _Factor(NamedTuple):
    """A power of one φ or ψ. Its points count from 0."""

    token: Token
    points: tuple[int, ...]
    is_psi: bool
    power: int


class _Exponent(NamedTuple):
    value: Fraction
    column: int
    sign: Sign = Sign.ENTRYWISE  # what it does to a matrix; so does a function such as pow


class _Joined(NamedTuple):
    """A later factor of a product, with the sign before it. A divisor is inverted already."""

    value: AnyValue
    sign: Sign
    is_divisor: bool = False


class _Loose(NamedTuple):
    """A term with the & of C++, which cannot stand in a sum without brackets."""

    value: AnyValue


@v_args(inline=True)
class Builder(Transformer):
    """The rules of ``grammar.lark``, for one space."""

    def __init__(self, space: Space) -> None:
        super().__init__()
        self._space = space

    def equation(self, left: AnyValue, right: AnyValue) -> tuple[AnyValue, AnyValue]:
        return left, right

    def name(self, token: Token) -> Any:
        return token.value

    def sum(self, first: AnyValue | _Loose, *rest: Any) -> AnyValue:
        signs, terms = rest[::2], rest[1::2]
        if not terms:
            return first.value if isinstance(first, _Loose) else first
        if isinstance(first, _Loose) or _Loose in map(type, terms):
            reason = (
                "in C++, & and && bind more loosely than + and -: write as in (S & W) - (W & S)"
            )
            raise Mistake(signs[0].start_pos, reason)
        values = [first, *map(self.signed, signs, terms)]
        if TensorValue not in map(type, values):
            return complex_values.total(values)  # type: ignore[arg-type]
        with _placed(signs[0]):
            return arithmetic.total(values)

    def term(self, first: AnyValue, *rest: _Joined) -> AnyValue | _Loose:
        if not rest:
            return first
        values = [first, *[factor.value for factor in rest]]
        for at in range(1, len(rest)):
            is_unclear = rest[at - 1].is_divisor and rest[at].sign is Sign.NONE
            # After numbers alone, as in 1/2 f, everyone reads it the same way. So they do if a
            # tensor follows, by which nothing is divided.
            if not is_unclear or isinstance(rest[at].value, TensorValue):
                continue
            if not all(map(_is_constant, values[: at + 1])):
                warn("a/b c is read as (a/b)*c; to divide by both, write a/(b c)")
                break
        signs = [Sign.NONE, *[factor.sign for factor in rest]]
        value = arithmetic.product(values, signs)
        is_loose = Sign.AMPERSAND in signs or Sign.DOUBLE_AMPERSAND in signs
        return _Loose(value) if is_loose else value

    def multiplier(self, sign: Token, value: AnyValue) -> _Joined:
        return _Joined(value, sign.value)

    def divisor(self, slash: Token, value: AnyValue) -> _Joined:
        if isinstance(value, TensorValue):
            reason = f"{described(value)} is no divisor; an inverse is inv(S), and a sum over "
            raise Mistake(slash.start_pos, reason + "indices stands in brackets")
        inverse = self.power(value, _Exponent(Fraction(-1), _column(slash)))
        return _Joined(inverse, Sign.MATRIX, is_divisor=True)

    def juxtaposed(self, base: AnyValue | Modulus, exponent: _Exponent | None) -> _Joined:
        return _Joined(self.power(base, exponent), Sign.NONE)

    def signed(self, sign: Token | None, value: AnyValue) -> AnyValue:
        return arithmetic.minus(value) if sign == "-" else value

    def power(self, base: AnyValue | Modulus, exponent: _Exponent | None) -> AnyValue:
        if isinstance(base, Modulus):
            value, column, _ = exponent or _Exponent(Fraction(1), 0)
            return base.square if value == 2 else raised(base.square, value / 2, column)
        return base if exponent is None else arithmetic.power(self._space, base, *exponent)

    def fraction(self, token: Token, top: Any, bottom: Any) -> AnyValue:
        inverse = self.divisor(token, self.power(bottom, None)).value
        return arithmetic.product((self.power(top, None), inverse), (Sign.NONE, Sign.NONE))

    def root(self, token: Token, base: AnyValue) -> AnyValue:
        if not token.value:
            raise Mistake(token.start_pos, "a root's index is at least 1")
        return self.power(_scalar(token, base), _Exponent(Fraction(1, token.value), _column(token)))

    def call(self, token: Token, given: AnyValue | Modulus) -> AnyValue | Modulus:
        function = token.value
        argument = _scalar(token, self.power(given, None))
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

    def postfix(self, argument: AnyValue | Modulus, token: Token) -> AnyValue | Modulus:
        return self.call(token, argument)

    def call_of_two(self, token: Token, *given: Any) -> AnyValue | Modulus:
        first, second = (_scalar(token, value) for value in given[::2])
        if token.value == "hypot":
            return Modulus(Sum((squared_modulus(first), squared_modulus(second))))
        if token.value == "complex":
            return complex_values.total([first, complex_values.product([UNIT, second])])
        return self.power(first, self.exponent(token, None, second))

    def tensor_call(self, token: Token, *given: Any) -> AnyValue | Modulus:
        function = token.value
        arguments = [self.power(value, None) for value in given if not isinstance(value, Token)]
        with _placed(token):
            value = function.of(*arguments)
            if function.power == 1:
                return value
            return self.power(value, _Exponent(Fraction(function.power), 0, Sign.MATRIX))

    def method(self, owner: AnyValue | Modulus, token: Token, *others: AnyValue) -> Any:
        if isinstance(owner, TensorValue) and owner.labels:
            raise Mistake(token.start_pos, "with indices, a transpose is written as in A_ji")
        return self.tensor_call(token, owner, *others)

    def array(self, *items: Any) -> TensorValue:
        rows, comma = items[::2], items[1]
        if comma.value != "[":
            raise Mistake(comma.start_pos, f"unexpected ',': {COMMA_HINT}")
        if any(isinstance(row, Complex) for row in rows):
            raise Mistake(comma.start_pos, "a tensor's entries are real")
        with _placed(comma):
            return of_rows(self._space, rows)

    def absolute(self, base: AnyValue) -> Node | Modulus:
        if isinstance(base, TensorValue):
            if base.order > 1:
                raise InputError(
                    "|S| may be a determinant or a norm, of which there are several: write "
                    "det(S), norm(S) or sqrt(2 S:S)"
                )
            return self.norm(base)
        base = settled(self._space, base)
        return Modulus(squared_modulus(base)) if isinstance(base, Complex) else Absolute(base)

    def norm(self, base: AnyValue) -> Node | Modulus:
        if isinstance(base, TensorValue):
            return Modulus(squared_norm(base))
        if isinstance(base, Power) and base.exponent == _EXPONENTS["sqrt"] and not base.column:
            return Modulus(base.base)  # the inner pair of ||a|| has made this root
        return self.absolute(base)

    def exponent(self, caret: Token, sign: Token | None, node: AnyValue) -> _Exponent:
        offset = _column(caret) - 1 + len(caret)
        value = constant_of(self.signed(sign, node))
        if value is None:
            raise Mistake(offset, EXPONENT_HINT)
        return _Exponent(_checked(value, offset), _column(caret), caret.value)

    def superscript(self, token: Token) -> _Exponent:
        digits = token.translate(SUPERSCRIPT_DIGITS)
        if len(digits) > 9:
            reason = f"the exponent is above the limit of {MAX_EXPONENT:,}"
            raise Mistake(token.start_pos, reason, TooLargeError)
        return _Exponent(_checked(Fraction(digits), token.start_pos), _column(token), Sign.MATRIX)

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
        with _placed(factors[0].token):
            operator = self._in_space(Operator(edges, self._channels(listed, degree), triples))
        return negated(operator) if swaps % 2 else operator

    def _channels(self, listed: Token | None, points: int) -> tuple[int, ...]:
        if listed is None:
            return (default_channel(self._space),) * points
        names = listed.value[1:-1].split(",")
        if len(names) != points:
            reason = f"name a channel (f, g, h, c4, ...) for each of the {points} points"
            raise Mistake(listed.start_pos, reason)
        with _placed(listed):
            return tuple([channel_named(self._space, name) for name in names])

    def _in_space(self, operator: Operator) -> Node:
        """Return an operator that belongs here. One on a field's components is multiplied out."""
        node: Node = operator
        is_on_parts = all(isinstance(channel, Part) for channel in point_channels(operator))
        if self._space.field == "vector" and not is_on_parts:
            check_tree(Space(self._space.dimension), replace(operator, channels=()))
            node = in_field(self._space, operator, None)
        check_tree(self._space, node)
        return node


@contextmanager
def _placed(token: Token) -> Iterator[None]:
    """Show an error at a token."""
    try:
        yield
    except InputError as error:
        raise Mistake(token.start_pos, str(error), type(error)) from None


def _scalar(function: Token, value: AnyValue) -> Value:
    """Return the argument of a function of numbers. NumPy's would work entry by entry."""
    if isinstance(value, TensorValue):
        reason = f"{function.strip()} takes a number, but is given {described(value)}"
        raise Mistake(function.start_pos, reason)
    return value


def _is_constant(value: AnyValue) -> bool:
    return constant_of(value) is not None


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
