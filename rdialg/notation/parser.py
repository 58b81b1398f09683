"""Read text into a tree. Every error says where it is; no text is ever executed.

The text goes through `spelling`, `tokens`, the grammar and `building`, in that order.
"""

import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_CHARACTERS, MAX_EXPONENT
from rdialg.notation import complex_values
from rdialg.notation.building import Builder
from rdialg.notation.complex_values import Complex, Value, as_pair, is_zero, settled
from rdialg.notation.doubts import Doubts, warn_of_doubts
from rdialg.notation.flat_sums import flat_sum
from rdialg.notation.letters import check_letters
from rdialg.notation.mistakes import EXPONENT_HINT, Mistake, unexpected_token
from rdialg.notation.names import Vocabulary
from rdialg.notation.source.languages import Language
from rdialg.notation.spelling import plain_text, plain_word
from rdialg.notation.tokens import Scanner
from rdialg.notation.tree import Node, Sum, check_extent, negated
from rdialg.space import PLANE, Space


def parse(text: str, space: Space = PLANE) -> Node:
    """Read an expression, or a bare operator.

    >>> parse("φ21**2 psi13")
    <Operator phi12^2*psi13>
    """
    return Reader(space).expression(text)


class _Factor(NamedTuple):
    """A factor of a long sum, with its letters for the image and the earlier names in it."""

    node: Node
    letters: set[str]
    used: set[str]
    spelling: str  # by `plain_word`, in lower case


class Reader:
    """Reads the lines of one list, in which a later line may use an earlier one's name."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.vocabulary = Vocabulary(space, parse)
        self.letters: set[str] = set()  # for the image, in all lines so far
        self._doubts = Doubts(space)
        self._factors: dict[str, _Factor] = {}  # of long sums, by their text

    @property
    def language(self) -> Language:
        """That of the lines that are being read."""
        return self.vocabulary.language

    @language.setter
    def language(self, language: Language) -> None:
        self.vocabulary.language = language
        self._factors.clear()

    def expression(self, text: str) -> Node:
        """Read a real expression, or a bare operator."""
        return _real(self.value(text))

    def value(self, text: str) -> Value:
        """Read an expression that need not be real."""
        return settled(self.space, self._line(text, "side"))

    def equation(self, text: str) -> tuple[Node, Node]:
        """Read ``LHS = RHS``. Of complex sides, return the parts that decide it."""
        left, right = (settled(self.space, side) for side in self._line(text, "equation"))
        left, right = as_pair(left), as_pair(right)
        if left.imaginary == right.imaginary:
            return left.real, right.real
        if is_zero(self.space, Sum((left.imaginary, negated(right.imaginary)))):
            return left.real, right.real
        warnings.warn("the sides' imaginary parts differ, so those are compared", stacklevel=2)
        return left.imaginary, right.imaginary

    def sides(self, *texts: str) -> tuple[Node, ...]:
        """Read an identity whose sides are given apart."""
        nodes, letters = zip(*map(self.with_letters, texts), strict=True)
        check_letters(self.space, letters)
        return nodes

    def with_letters(self, text: str) -> tuple[Node, set[str]]:
        """Read a part of a formula, and leave it to the caller to judge its image's letters."""
        node, letters = self._parse(text, _plain(text), "side")
        return _real(settled(self.space, node)), letters[0]

    def define(self, name: str, value: Value | InputError) -> None:
        """Let later lines use a name, or refuse it there with an error."""
        self.vocabulary.define(name, value)
        self._drop_factors(name)

    def forget(self, key: str) -> None:
        """Take a name back."""
        self.vocabulary.forget(key)
        self._drop_factors(key)

    def earlier(self, name: str) -> Any:
        """Return the value that an update such as ``+=`` starts from."""
        value = self.vocabulary.defined(name)
        if value is None and len(name) > 1 and self.vocabulary.input_letter(name):
            return self._parse(name, _plain(name), "side")[0]
        if value is None:
            raise InputError(f"{name[:40]} is updated, but no earlier line gives it a value")
        return value

    def updated(self, before: Value, sign: str, change: Value) -> Value:
        """Return the value after an update, whose sign is one of ``+ - * / ^``."""
        if sign == "^":
            if not isinstance(change, Fraction) or change > MAX_EXPONENT:
                raise InputError(EXPONENT_HINT)
            after = complex_values.power(self.space, before, change)
        elif sign in "*/":
            factor = change if sign == "*" else complex_values.power(self.space, change, -1)
            after = complex_values.product([before, factor])
        else:
            # One flat sum, since a thousand updates must not nest a thousand deep.
            terms = before.children if isinstance(before, Sum) else (before,)
            last = change if sign == "+" else complex_values.minus(change)
            after = complex_values.total([*terms, last])
        if sign not in "+-" and not isinstance(after, Complex):
            check_extent(after)
        return settled(self.space, after)

    def _drop_factors(self, name: str) -> None:
        """Forget the factors of long sums that may hold a name whose meaning has changed."""
        word = plain_word(name).lower()
        for piece in [piece for piece, factor in self._factors.items() if word in factor.spelling]:
            del self._factors[piece]

    def _flat_sum(self, text: str, letters: set[str]) -> Node | None:
        """Return the tree of a sum of monomials, and add its letters for the image."""
        found: set[str] = set()

        def read_factor(piece: str) -> Node:
            factor = self._factor(piece)
            found.update(factor.letters)
            self.vocabulary.used |= factor.used
            return factor.node

        node = flat_sum(text, read_factor)
        if node is not None:
            letters |= found
        return node

    def _factor(self, piece: str) -> _Factor:
        if piece not in self._factors:
            outer = self.vocabulary.used
            self.vocabulary.used = set()
            try:
                node, sides = self._parse(piece, piece, "sum")
                spelling = plain_word(piece).lower()
                self._factors[piece] = _Factor(
                    _real(node), sides[0], self.vocabulary.used, spelling
                )
            finally:
                self.vocabulary.used = outer
        return self._factors[piece]

    def _line(self, text: str, start: str) -> Any:
        """Read a whole line by the grammar's rule ``start``."""
        self.vocabulary.used = set()
        result, letters = self._parse(text, _plain(text), start)
        check_letters(self.space, letters)
        self.letters.update(*letters)
        used = self.vocabulary.used
        if (
            not self.language.is_known
        ):  # in a program a variable simply hides what it is called like
            for key in sorted(used):
                self._check_unambiguous(plain_word(key))
        sides = result if start == "equation" else [result]
        for side in sides:
            for part in as_pair(side) if used else ():
                check_extent(part)  # names within names can double a tree's size on every line
            self._doubts.warn(side, self.letters)
        return result

    def _parse(self, text: str, plain: str, start: str) -> tuple[Any, list[set[str]]]:
        scanner = Scanner(plain, text, self.vocabulary, self._doubts, self._flat_sum)
        try:
            result = _grammar(self.space).parse(scanner, start=start)  # type: ignore[arg-type]
        except UnexpectedToken as error:
            raise unexpected_token(error, plain, start == "equation").shown(text) from None
        except Mistake as mistake:
            raise mistake.shown(text) from None
        warn_of_doubts(plain)
        return result, scanner.letters

    def _check_unambiguous(self, name: str) -> None:
        """Refuse I11 as a formula's name in a list that writes the derivatives as I20 and I02."""
        own = self.vocabulary.derivative(name)
        if own is None or len(name) == 1:
            return
        channel = getattr(own.node, "channel", 0)
        if own.letter in self.letters or 0 < channel < self.space.channels:
            raise InputError(
                f"{name} names an earlier formula, and is a derivative too; rename that formula"
            )


def _real(value: Value) -> Node:
    if isinstance(value, Complex):
        raise InputError(
            "the value is not real; take its parts by Re(...) and Im(...), or abs(...)"
        )
    return value


def _plain(text: str) -> str:
    if len(text) > MAX_CHARACTERS:
        raise TooLargeError(f"the text is over the limit of {MAX_CHARACTERS:,} characters")
    plain = plain_text(text)
    if not plain.strip():
        raise InputError("the expression is empty")
    return plain


class _Scanned(Lexer):
    """Hands Lark the tokens of a `Scanner`."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: Iterable[Token]) -> Iterator[Token]:  # type: ignore[override]
        return iter(tokens)


@cache
def _grammar(space: Space) -> Lark:
    return Lark(
        files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer=_Scanned,
        start=["side", "equation", "sum"],
        transformer=Builder(space),
    )
