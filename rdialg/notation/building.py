"""Build a tree while parsing, with one method for each rule of the grammar."""

import warnings
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

from lark import Token, Transformer, v_args

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_DEGREE, MAX_EXPONENT, MAX_ORDER
from rdialg.notation.belonging import check_tree
from rdialg.notation.derivatives import SUPERSCRIPT_DIGITS, channel_of, read_indices
from rdialg.notation.mistakes import EXPONENT_HINT, Mistake
from rdialg.notation.tree import Absolute, Node, Power, Product, Sum, negated, raised
from rdialg.operators.graph import Operator
from rdialg.space import Space

_Factor = tuple[Token, tuple[int, ...], bool, int]  # its points, whether it is ψ, its power
_Exponent = tuple[Fraction, int]  # with its column


class _Joined(NamedTuple):
    """A factor that follows a slash, or nothing."""

    node: Node
    by_slash: bool


@v_args(inline=True)
class Builder(Transformer):
    """The rules of ``grammar.lark``, for one space."""

    def __init__(self, space: Space) -> None:
        super().__init__()
        self._space = space

    def equation(self, left: Node, right: Node) -> tuple[Node, Node]:
        return left, right

    def name(self, token: Token) -> Any:
        return token.value

    def sum(self, first: Node, *rest: Any) -> Node:
        terms = [*map(self.signed, rest[::2], rest[1::2])]
        return Sum((first, *terms)) if terms else first

    def term(self, *factors: Node | _Joined) -> Node:
        nodes = tuple(factor.node if isinstance(factor, _Joined) else factor for factor in factors)
        joints = [factor.by_slash if isinstance(factor, _Joined) else None for factor in factors]
        for at in range(2, len(nodes)):
            if joints[at - 1 : at + 1] == [True, False] and None in map(_constant, nodes[:at]):
                warnings.warn(
                    "a/b c is read as (a/b)*c; to divide by both, write a/(b c)", stacklevel=2
                )
                break
        return Product(nodes) if len(nodes) > 1 else nodes[0]

    def divisor(self, slash: Token, node: Node) -> _Joined:
        return _Joined(Power(node, -1, _column(slash)), True)

    def juxtaposed(self, base: Node, exponent: _Exponent | None) -> _Joined:
        return _Joined(self.power(base, exponent), False)

    def signed(self, sign: Token | None, node: Node) -> Node:
        return negated(node) if sign == "-" else node

    def power(self, base: Node, exponent: _Exponent | None) -> Node:
        return base if exponent is None else raised(base, *exponent)

    def fraction(self, token: Token, top: Node, bottom: Node) -> Node:
        return Product((top, Power(bottom, -1, _column(token))))

    def root(self, token: Token, base: Node) -> Node:
        if not token.value:
            raise Mistake(token.start_pos, "a root's index is at least 1")
        return raised(base, Fraction(1, token.value), _column(token))

    def call(self, token: Token, base: Node, exponent: Node) -> Node:
        return self.power(base, self.exponent(token, None, exponent))

    def absolute(self, base: Node) -> Node:
        return Absolute(base)

    def exponent(self, caret: Token, sign: Token | None, node: Node) -> _Exponent:
        offset = _column(caret) - 1 + len(caret)
        value = _constant(self.signed(sign, node))
        if value is None:
            raise Mistake(offset, EXPONENT_HINT)
        return _checked(value, offset), _column(caret)

    def superscript(self, token: Token) -> _Exponent:
        digits = token.translate(SUPERSCRIPT_DIGITS)
        if len(digits) > 9:
            reason = f"the exponent is above the limit of {MAX_EXPONENT:,}"
            raise Mistake(token.start_pos, reason, TooLargeError)
        return _checked(Fraction(digits), token.start_pos), _column(token)

    def factor(self, token: Token, exponent: _Exponent | None) -> _Factor:
        kind = token[:3] if token[0].isascii() else token[0]
        is_psi = kind.lower() not in ("phi", "φ")
        points = read_indices(token[len(kind) :])
        if not points or 0 in points or len(points) > 2 + is_psi:
            reason = f"{token[:40]!r} needs two points, counted from 1, as in phi12 or phi3_12"
            raise Mistake(token.start_pos, reason)
        power = exponent[0] if exponent else 1
        if power < 1 or power.denominator > 1:
            reason = "a factor's power is a whole number, at least 1; that of its invariant "
            raise Mistake(token.start_pos, reason + "is written [phi12]^(1/2)")
        if max(points) > MAX_DEGREE:
            reason = f"the degree is above the limit of {MAX_DEGREE}"
            raise Mistake(token.start_pos, reason, TooLargeError)
        return token, tuple(point - 1 for point in points), is_psi, int(power)

    def factors(self, *factors: _Factor) -> tuple[_Factor, ...]:
        return factors

    def operator(self, factors: tuple[_Factor, ...], listed: Token | None) -> Node:
        powers: dict[tuple[int, ...], list[int]] = {}
        orders: Counter[int] = Counter()
        flips = 0
        for token, points, is_psi, power in factors:
            powers.setdefault(tuple(sorted(points)), [0, 0])[is_psi] += power
            flips += power * is_psi * sum(i > j for i, j in combinations(points, 2))
            for point in points:
                orders[point] += power
                if orders[point] > MAX_ORDER:
                    reason = f"the order is above the limit of {MAX_ORDER}"
                    raise Mistake(token.start_pos, reason, TooLargeError)
        if len(orders) <= max(orders):
            bare = next(point for point in range(max(orders)) if point not in orders)
            token = next(token for token, points, _, _ in factors if max(points) > bare)
            reason = f"point {bare + 1} is bare: every point up to the last must be in a factor"
            raise Mistake(token.start_pos, reason)
        ranked = sorted(powers.items())
        operator = Operator(
            tuple((at[0], at[1], n[0], n[1]) for at, n in ranked if len(at) == 2),
            _channels(listed, len(orders)) if listed else (),
            tuple((at[0], at[1], at[2], n[1]) for at, n in ranked if len(at) == 3),
        )
        try:
            check_tree(self._space, operator)
        except InputError as error:
            raise Mistake(factors[0][0].start_pos, str(error)) from None
        return negated(operator) if flips % 2 else operator


def _column(token: Token) -> int:
    return (token.start_pos or 0) + 1


def _channels(listed: Token, points: int) -> tuple[int, ...]:
    found = [channel_of(name) for name in listed.value[1:-1].split(",")]
    if len(found) != points or None in found:
        reason = f"name a channel (f, g, h, c4, ...) for each of the {points} points"
        raise Mistake(listed.start_pos, reason)
    return tuple(channel or 0 for channel in found)


def _checked(exponent: Fraction, offset: int | None) -> Fraction:
    if max(abs(exponent.numerator), exponent.denominator) > MAX_EXPONENT:
        reason = f"the exponent is above the limit of {MAX_EXPONENT:,}"
        hint = "; write a fraction, as in ^(1/3)" * (exponent.denominator > 1)
        raise Mistake(offset, reason + hint, TooLargeError)
    return exponent


def _constant(node: Node) -> Fraction | None:
    """Return the value of a short sum, product or quotient of numbers."""
    if isinstance(node, Sum | Product) and len(node.children) < 8:
        values = [value for child in node.children if (value := _constant(child)) is not None]
        if len(values) == len(node.children):
            value = Fraction(sum(values) if isinstance(node, Sum) else prod(values))
            return value if abs(value.numerator) + value.denominator < 1 << 30_000 else None
    if isinstance(node, Power) and node.exponent == -1 and (base := _constant(node.base)):
        return 1 / base
    return node if isinstance(node, Fraction) else None
