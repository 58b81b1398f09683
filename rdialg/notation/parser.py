"""Read text into a tree. Every error says where it is; no text is ever executed.

The text goes through `spelling`, `tokens`, the grammar and `building`, in that order.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_CHARACTERS
from rdialg.notation.building import Builder
from rdialg.notation.derivatives import derivative_named
from rdialg.notation.doubts import warn_of_doubts
from rdialg.notation.flat_sums import flat_sum
from rdialg.notation.letters import check_letters
from rdialg.notation.mistakes import Mistake, unexpected_token
from rdialg.notation.names import Vocabulary
from rdialg.notation.spelling import plain_text
from rdialg.notation.tokens import Scanner
from rdialg.notation.tree import Node, check_extent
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


class Reader:
    """Reads the lines of one list, in which a later line may use an earlier one's name."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._vocabulary = Vocabulary(space, parse)
        self._letters: set[str] = set()  # for the image, in all lines so far
        self._factors: dict[str, _Factor] = {}  # of long sums, by their text

    def expression(self, text: str) -> Node:
        """Read an expression, or a bare operator."""
        node: Node = self._line(text, "side")
        return node

    def equation(self, text: str) -> tuple[Node, Node]:
        """Read ``LHS = RHS``."""
        left, right = self._line(text, "equation")
        return left, right

    def sides(self, *texts: str) -> tuple[Node, ...]:
        """Read an identity whose sides are given apart."""
        nodes, letters = zip(*map(self.with_letters, texts), strict=True)
        check_letters(self.space, letters)
        return nodes

    def with_letters(self, text: str) -> tuple[Node, set[str]]:
        """Read a part of a formula, and leave it to the caller to judge its image's letters."""
        node, letters = self._parse(text, _plain(text), "side")
        return node, letters[0]

    def define(self, name: str, node: Node) -> None:
        """Let later lines use a name."""
        if self._vocabulary.define(name, node):
            self._factors.clear()

    def _flat_sum(self, text: str, letters: set[str]) -> Node | None:
        """Return the tree of a sum of monomials, and add its letters for the image."""
        found: set[str] = set()

        def read_factor(piece: str) -> Node:
            factor = self._factor(piece)
            found.update(factor.letters)
            self._vocabulary.used |= factor.used
            return factor.node

        node = flat_sum(text, read_factor)
        if node is not None:
            letters |= found
        return node

    def _factor(self, piece: str) -> _Factor:
        if piece not in self._factors:
            outer = self._vocabulary.used
            self._vocabulary.used = set()
            try:
                node, sides = self._parse(piece, piece, "sum")
                self._factors[piece] = _Factor(node, sides[0], self._vocabulary.used)
            finally:
                self._vocabulary.used = outer
        return self._factors[piece]

    def _line(self, text: str, start: str) -> Any:
        """Read a whole line by the grammar's rule ``start``."""
        self._vocabulary.used = set()
        result, letters = self._parse(text, _plain(text), start)
        check_letters(self.space, letters)
        self._letters.update(*letters)
        for name in sorted(self._vocabulary.used):
            self._check_unambiguous(name)
        if self._vocabulary.used:  # names within names can double a tree's size on every line
            sides = result if start == "equation" else [result]
            for side in sides:
                check_extent(side)
        return result

    def _parse(self, text: str, plain: str, start: str) -> tuple[Any, list[set[str]]]:
        scanner = Scanner(plain, self._vocabulary, self._flat_sum)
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
        try:
            own = derivative_named(name, self.space.dimension)
        except InputError:
            return
        if own is None or len(name) == 1:
            return
        channel = getattr(own.node, "channel", 0)
        if own.letter in self._letters or 0 < channel < self.space.channels:
            raise InputError(
                f"{name} names an earlier formula, and is a derivative too; rename that formula"
            )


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
