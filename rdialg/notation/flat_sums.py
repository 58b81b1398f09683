"""A short cut past the grammar for long sums of monomials, of which published tables are made.

Such a sum has millions of factors but only a few hundred different ones. One regular expression
cuts it up, and the grammar reads each different factor once, so the meaning is still the
grammar's. At anything unusual the short cut gives up, and the grammar reads the whole.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from rdialg.errors import InputError
from rdialg.notation.functions import MAY_HAVE_SUFFIX
from rdialg.notation.names import WORD
from rdialg.notation.numbers import NUMBER, read_number
from rdialg.notation.tree import Node, Product, Sum

MIN_LENGTH = 300  # characters; a shorter sum is left to the grammar
_MAX_COEFFICIENT = 1 << 6000  # past this the grammar takes over, with its limits

_EXTENT = re.compile(
    r"(?:[^][(){}=|⟦⟧]++|\([-0-9/ ]{1,200}\)|\{[^{}]{0,200}\}|\[[^][]{0,200}\])*+(?=[])}=]|\Z)"
)
_RATIO = r"\\frac *\{ *[0-9]+ *\} *\{ *[0-9]+ *\}|\( *-?[0-9]+ *(?:/ *[0-9]+ *)?\)"
_POWER = rf"\s*(?:\^|\*\*)\s*(?:{NUMBER}|\{{[0-9]+\}})|[⁰¹²³⁴⁵⁶⁷⁸⁹]+"
_PIECE = re.compile(
    rf"(\s*+[-+*/]?\s*+(?:(?>{WORD}|\[[^][]*\])(?:{_POWER})?|(?>{NUMBER})"
    rf"|{_RATIO}))"
    r"|(?s:.+)"  # anything else ends the search
)
_CONSTANT = re.compile(rf"{NUMBER}|{_RATIO}")
_ONE, _MINUS_ONE = Fraction(1), Fraction(-1)


def flat_extent(text: str, start: int) -> int | None:
    """Return where a long sum with no inner sum ends, if one starts here."""
    match = _EXTENT.match(text, start)
    return match.end() if match and match.end() - start >= MIN_LENGTH else None


def flat_sum(text: str, read: Callable[[str], Node]) -> Node | None:
    """Return the tree of a sum of monomials, or None. ``read`` reads one factor.

    >>> from rdialg.notation import parser, printing
    >>> printing.text(flat_sum("-3/4 f20^2 f02 + f11*2", parser.parse))
    '-3/4*f20^2*f02 + 2*f11'
    """
    text = text.strip()
    if MAY_HAVE_SUFFIX.search(text):
        return None
    if not text.startswith(("+", "-")):
        text = "+" + text
    pieces = _PIECE.findall(text)
    if not pieces[-1]:
        return None
    known: dict[str, tuple[str, Any]] = {}  # each different piece's sign and node
    terms: list[list[Any]] = []  # each is its coefficient, and then its factors
    term: list[Any] = []
    after_division = False
    node: Any
    # This loop runs millions of times, so it calls nothing of ours for a piece that it knows.
    for piece in pieces:
        entry = known.get(piece)
        if entry is None:
            try:
                entry = known[piece] = _read_piece(piece.lstrip(), read)
            except (InputError, ZeroDivisionError):
                return None
        sign, node = entry
        is_number = type(node) is Fraction
        if sign == "+":
            term = [node] if is_number else [_ONE, node]
            terms.append(term)
        elif sign == "-":
            term = [-node] if is_number else [_MINUS_ONE, node]
            terms.append(term)
        elif not sign and (is_number or after_division):
            return None  # "1 000" is refused, and "a/2 b" is warned of
        elif not is_number:
            if sign == "/":
                return None
            term.append(node)
        elif abs(term[0].numerator) + term[0].denominator > _MAX_COEFFICIENT:
            return None
        elif sign == "*":
            term[0] *= node
        elif node:
            term[0] /= node
        else:
            return None  # the grammar points at a division by zero
        after_division = sign == "/" and len(term) > 1
    return Sum(tuple([Product(tuple(term)) for term in terms]))


def _read_piece(piece: str, read: Callable[[str], Node]) -> tuple[str, Node]:
    sign = piece[0] if piece[0] in "+-*/" else ""
    body = piece[len(sign) :].lstrip()
    if _CONSTANT.fullmatch(body) is None:
        if len(body) >= MIN_LENGTH:
            raise InputError("this is no single factor")
        return sign, read(body)
    if body[0] not in "(\\":
        return sign, read_number(body)
    numbers = [read_number(digits) for digits in re.findall("[0-9]+", body)]
    ratio = numbers[0] / numbers[1] if len(numbers) > 1 else numbers[0]
    return sign, -ratio if "-" in body else ratio
