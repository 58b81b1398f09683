"""Cut a plain text into the grammar's tokens, looking names up and matching brackets."""

import re
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Protocol
from unicodedata import numeric

from lark import Token

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_NESTING, MAX_TOKENS
from rdialg.notation import derivatives
from rdialg.notation.belonging import check_tree
from rdialg.notation.derivatives import (
    ARGUMENTS,
    IMAGE,
    LETTER,
    NO_POWER,
    OF_IMAGE,
    Spelled,
    image_named,
)
from rdialg.notation.flat_sums import flat_extent
from rdialg.notation.mistakes import Mistake, unexpected_character
from rdialg.notation.names import WORD, familiar_named, glued, meaning, on_channel, why_unknown
from rdialg.notation.numbers import NUMBER, read_number
from rdialg.notation.tree import Node, Parameter
from rdialg.operators.graph import Operator
from rdialg.space import PLANE, Space

_FACTOR = r"(?i:phi|psi|φ|ψ)(?: *_ *\{[0-9, ]*\}|\{[0-9, ]*\}|\([0-9, ]*\)|(?: *_)?[0-9][0-9_]*)"
_SQUARE = r"(?:²| *\^ *(?:2(?![0-9.])|\{ *2 *\}))"
_HESSIAN = r"(?: *\( *(?:H|[Hh]essian)(?: *_?[fL])? *\)| +(?:H|[Hh]essian)\b)"
# Compiling these takes as long as a short command's own work, so it waits until one may be there.
_MAY_BE_IDIOM = re.compile(r"[∂⟦∇Δ]|\\frac *\{ *∂|(?:\(|\|\|?) *∇|(?i:det|tr)")
_IDIOMS = (
    (
        rf"(?:\|\||[|⟦]) *∇{OF_IMAGE} *(?:\|\||[|⟧])(?: *_ *(?:2|\{{2\}}))?",
        "gradient_magnitude",
    ),
    (rf"(?:∇ *\^ *(?:4|\{{ *4 *\}})|∇⁴|Δ{_SQUARE})(?>{OF_IMAGE}){NO_POWER}", "bilaplacian"),
    (rf"(?:∇{_SQUARE}|Δ|∇ *\* *∇)(?>{OF_IMAGE}){NO_POWER}", "laplacian"),
    (rf"\( *∇{OF_IMAGE} *\){_SQUARE}", "squared_gradient"),
    (rf"(?i:det){_HESSIAN}", "hessian_determinant"),
    (rf"(?i:trace|tr){_HESSIAN}", "laplacian"),
    (rf"(?i:trace|tr){_SQUARE}{_HESSIAN}{NO_POWER}", "squared_laplacian"),
)
_DOT = rf"∇ *({IMAGE}) *\* *∇ *({IMAGE})(?![{LETTER}0-9_]){NO_POWER}"
_TOKEN = re.compile(
    rf"(?P<NUMBER>{NUMBER})|(?P<SIGN>[-+])|(?P<CARET>\^|\*\*)|(?P<_TIMES>\*)|(?P<OVER>/)"
    r"|(?P<_EQUALS>==?)|(?P<_OPEN>[(\[{])|(?P<_CLOSE>[)\]}])|(?P<bar>[|⟦⟧])"
    r"|(?P<SUPERSCRIPT>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<FRACTION>\\frac)"
    r"|(?P<ROOT>√(?: *\[ *(?P<index>[0-9]{1,4}) *\])?|[∛∜]"
    r"|(?:np\.|numpy\.|math\.)?(?i:sqrt|cbrt)(?= *[(\[{]))"
    r"|(?P<_ABS>(?:np\.|numpy\.|math\.)?(?i:f?abs)(?= *[(\[{]))"
    r"|(?P<POW>(?:np\.|numpy\.|math\.)?pow(?:er)?(?= *\())|(?P<_COMMA>,)|(?P<vulgar>[¼-¾⅐-⅞])"
    rf"|(?P<word>{WORD})"
)
_CHANNEL = r" *(?:[fgh]|c *_? *\{? *[0-9]+ *\}?) *"
_CHANNELS = re.compile(rf"\({_CHANNEL}(?:,{_CHANNEL})*\)")
_APPLIED = re.compile(rf" *\( *({IMAGE}) *\)")
_AT_FACTOR, _AT_ARGUMENTS = re.compile(rf"\s*({_FACTOR})"), re.compile(ARGUMENTS)
_BLANKS, _DIGIT = re.compile(r"\s*"), re.compile(r" *([0-9])")
_ENDS_OPERAND = ("NUMBER", "NAME", "FACTOR", "CHANNELS", "SUPERSCRIPT", "_CLOSE", "_CLOSE_BAR")


class Context(Protocol):
    """What a scanner needs of its reader."""

    space: Space

    def defined(self, word: str) -> Node | None:
        """Return the tree that an earlier line gave a name to."""

    def flat(self, text: str, letters: set[str]) -> Node | None:
        """Return the tree of a sum of monomials, and add its letters for the image."""


class Scanner:
    """The tokens of a text. ``letters`` then has each side's letters for the image."""

    def __init__(self, text: str, context: Context) -> None:
        self.letters: list[set[str]] = [set()]
        self._text, self._context, self._space = text, context, context.space
        self._at = 0
        self._opened: list[Token] = []
        self._last = "_EQUALS"
        self._operator_depth: int | None = None  # of the brackets around the latest factor

    def __iter__(self) -> Iterator[Token]:
        count = 0
        while (start := self._skip_blanks()) < len(self._text):
            try:
                tokens = self._next()
                if (count := count + 1) > MAX_TOKENS:
                    raise TooLargeError(f"the text has over the limit of {MAX_TOKENS:,} parts")
            except InputError as error:
                raise Mistake(start, str(error), type(error)) from None
            self._last = tokens[-1].type
            yield from tokens
        if self._opened:
            last = self._opened[-1]
            raise Mistake(last.start_pos, f"unbalanced brackets: this {last} is never closed")

    def _skip_blanks(self) -> int:
        self._at = _BLANKS.match(self._text, self._at).end()  # type: ignore[union-attr]
        return self._at

    def _take(self, kind: str, end: int, value: Any = None) -> Token:
        token = Token(kind, self._text[self._at : min(end, self._at + 400)], self._at)
        token.value, self._at = value, end
        return token

    def _name(self, end: int, spelled: Spelled) -> Token:
        check_tree(self._space, spelled.node)
        if spelled.letter:
            self.letters[-1].add(spelled.letter)
        self._operator_depth = None
        return self._take("NAME", end, spelled.node)

    def _next(self) -> list[Token]:
        text, at = self._text, self._at
        may_be_flat = self._last in ("_EQUALS", "_OPEN") and (end := flat_extent(text, at))
        if may_be_flat and (node := self._context.flat(text[at:end], self.letters[-1])):
            return [self._take("FLAT_SUM", may_be_flat, node)]
        if self._operator_depth == len(self._opened) and (listed := _CHANNELS.match(text, at)):
            return [self._take("CHANNELS", listed.end(), listed[0])]
        if _MAY_BE_IDIOM.match(text, at) and (idiom := self._idiom()):
            return [idiom]
        match = _TOKEN.match(text, at)
        if match is None:
            if text[at] == "∂":
                raise InputError(derivatives.PARTIAL_HINT)
            raise unexpected_character(text, at)
        kind, end = match.lastgroup or "", match.end()
        if kind == "word":
            return self._word(match[0])
        if kind in ("_OPEN", "_CLOSE", "bar"):
            return [self._bracket(kind, match[0])]
        if kind == "NUMBER":
            return [self._take(kind, end, read_number(match[0]))]
        if kind == "vulgar":
            return [self._take("NUMBER", end, Fraction(numeric(match[0])).limit_denominator(10))]
        if kind == "ROOT":
            named = 3 if re.search("(?i)cbrt|∛", match[0]) else 4 if match[0] == "∜" else 2
            return [self._take(kind, end, int(match["index"] or named))]
        if kind == "_EQUALS":
            self.letters.append(set())
        tokens = [self._take(kind, end)]
        while kind == "FRACTION" and len(tokens) < 3 and (digit := _DIGIT.match(text, self._at)):
            tokens.append(self._take("NUMBER", digit.end(), Fraction(digit[1])))  # \frac12
        return tokens

    def _bracket(self, kind: str, character: str) -> Token:
        inner = self._opened[-1] if self._opened else ""
        if kind == "bar":
            closes = character == "⟧" or (character == inner == "|" and self._last in _ENDS_OPERAND)
            kind = "_CLOSE_BAR" if closes else "_OPEN_BAR"
        elif character == "[" and self._factor_at(self._at + 1):
            kind = "_OPEN_OPERATOR"
        if kind.startswith("_OPEN"):
            if len(self._opened) == MAX_NESTING:
                raise TooLargeError(f"brackets are nested deeper than the limit of {MAX_NESTING}")
            self._opened.append(self._take(kind, self._at + 1))
            return self._opened[-1]
        if inner + character not in ("()", "[]", "{}", "||", "⟦⟧"):
            raise InputError(f"unbalanced brackets: nothing opens this {character}")
        if self._operator_depth == len(self._opened):
            self._operator_depth = None
        if self._opened.pop().type == "_OPEN_OPERATOR":
            self._warn_if_applied(self._at + 1)
        return self._take(kind, self._at + 1)

    def _factor_at(self, at: int) -> re.Match[str] | None:
        factor = _AT_FACTOR.match(self._text, at)
        if factor is None or self._context.defined(factor[1]) is None:
            return factor
        # Hu's invariants are called phi1 to phi7, which no factor is. With two points it is one.
        return factor if derivatives.read_indices(factor[1].lstrip("phsiPHSIφψΦΨ")) else None

    def _idiom(self) -> Token | None:
        text, at, dimension = self._text, self._at, self._space.dimension
        for source in derivatives.PARTIALS if text[at] in "∂\\" else ():
            if match := re.compile(source).match(text, at):
                return self._name(match.end(), derivatives.partial_derivative(match, dimension))
        for source, name in _IDIOMS:
            pattern = re.compile(source)
            if (match := pattern.match(text, at)) and (node := familiar_named(name, dimension)):
                if not pattern.groups and self._context.defined("H") is not None:
                    raise InputError(f"H names an earlier formula; for the Hessian write {name}")
                channel, letter = image_named(match["image"]) if pattern.groups else (0, None)
                return self._name(match.end(), Spelled(on_channel(node, channel), letter))
        if match := re.compile(_DOT).match(text, at):
            channels, letters = zip(*map(image_named, match.groups()), strict=True)
            self.letters[-1].update(filter(None, letters))
            return self._name(match.end(), Spelled(Operator(((0, 1, 1, 0),), channels)))
        return None

    def _word(self, word: str) -> list[Token]:
        if factor := self._factor_at(self._at):
            is_bare = self._last != "_OPEN_OPERATOR" and self._operator_depth is None
            if is_bare and self._context.defined(factor[1]) is not None:
                raise InputError(
                    f"{factor[1]} names an earlier formula, and is an operator too; rename that "
                    "formula, or put the operator in square brackets"
                )
            self._operator_depth = len(self._opened)
            return [self._take("FACTOR", factor.end())]
        dimension, defined = self._space.dimension, self._context.defined
        pieces: list[str] | None = [word]
        if defined(word) is None and meaning(word, dimension) is None:
            pieces = glued(word, dimension, lambda piece: defined(piece) is not None)
        if pieces is None:
            raise InputError(why_unknown(word))
        return [self._piece(piece) for piece in pieces]

    def _piece(self, word: str) -> Token:
        end = self._at + len(word)
        if (node := self._context.defined(word)) is not None:
            self._warn_if_applied(end)
            return self._take("NAME", end, node)
        spelled = meaning(word, self._space.dimension)
        assert spelled is not None
        if arguments := _AT_ARGUMENTS.match(self._text, end):
            return self._name(arguments.end(), spelled)
        applied = _APPLIED.match(self._text, end)
        if (applied or self._text.startswith("(", end)) and familiar_named(
            word, self._space.dimension
        ):
            if applied and derivatives.derivative_named(applied[1], self._space.dimension):
                channel, letter = image_named(applied[1])
                # In the default space (f) is a factor f00, as it is after any other name.
                if self._space != PLANE or letter not in derivatives.OWN_LETTERS:
                    node = on_channel(spelled.node, channel)
                    return self._name(applied.end(), Spelled(node, letter))
            warnings.warn(
                f"{word}(...) is read as a product, in which f is the image's value f00; "
                f"{word} alone is the image's invariant",
                stacklevel=2,
            )
        elif not isinstance(spelled.node, Parameter):
            self._warn_if_applied(end)
        return self._name(end, spelled)

    def _warn_if_applied(self, end: int) -> None:
        """Warn of Lww(g), which looks like laplacian(g) but is a product."""
        if (applied := _CHANNELS.match(self._text, end)) and "," not in applied[0]:
            warnings.warn(
                f"{applied[0]} is read as a factor, the image's value; an invariant of another "
                "channel is written as in g_ww, [phi12(g,g)] or laplacian(g)",
                stacklevel=2,
            )
