"""Spellings of several words and signs that are one name, such as ∂²f/∂x∂y or |∇f|.

They are found before the text is cut into tokens, since their parts mean nothing alone. The
patterns stay text until one may be needed: compiling them takes as long as a short command's work.
"""

import re
from typing import NamedTuple

from rdialg.notation.derivatives import (
    IMAGE,
    LETTER,
    NO_POWER,
    OF_IMAGE,
    PARTIALS,
    image_named,
    partial_derivative,
)
from rdialg.notation.names import Vocabulary, on_channel
from rdialg.notation.tree import Node
from rdialg.operators.graph import Operator

_MAY_START = re.compile(r"[∂⟦∇Δ]|\\frac *\{ *∂|(?:\(|\|\|?) *∇")
_SQUARE = r"(?:²| *\^ *(?:2(?![0-9.])|\{ *2 *\}))"
_FAMILIAR = (
    (
        rf"(?:\|\||[|⟦]) *∇{OF_IMAGE} *(?:\|\||[|⟧])(?: *_ *(?:2|\{{2\}}))?",
        "gradient_magnitude",
    ),
    (rf"(?:∇ *\^ *(?:4|\{{ *4 *\}})|∇⁴|Δ{_SQUARE})(?>{OF_IMAGE}){NO_POWER}", "bilaplacian"),
    (rf"(?:∇{_SQUARE}|Δ|∇ *\* *∇)(?>{OF_IMAGE}){NO_POWER}", "laplacian"),
    (rf"\( *∇{OF_IMAGE} *\){_SQUARE}", "squared_gradient"),
)
_DOT_PRODUCT = rf"∇ *({IMAGE}) *\* *∇ *({IMAGE})(?![{LETTER}0-9_]){NO_POWER}(?! *['ᵀ])"


class Phrase(NamedTuple):
    """What a phrase stands for, where it ends, and its letters for the first channel."""

    node: Node
    end: int
    letters: tuple[str | None, ...] = ()


def phrase_at(text: str, at: int, vocabulary: Vocabulary) -> Phrase | None:
    """Return the phrase that starts at an offset, if any."""
    if not _MAY_START.match(text, at):
        return None
    partial = _partial(text, at, vocabulary.space.dimension)
    if partial or vocabulary.space.has_parts:  # there ∇u may be a matrix
        return partial
    return _familiar(text, at, vocabulary)


def _partial(text: str, at: int, dimension: int) -> Phrase | None:
    if text[at] not in "∂\\":
        return None
    for pattern in PARTIALS:
        if match := re.compile(pattern).match(text, at):
            node, letter = partial_derivative(match, dimension)
            return Phrase(node, match.end(), (letter,))
    return None


def _familiar(text: str, at: int, vocabulary: Vocabulary) -> Phrase | None:
    for pattern, name in _FAMILIAR:
        match = re.compile(pattern).match(text, at)
        if match is None:
            continue
        node = vocabulary.familiar(name)
        assert node is not None
        channel, letter = image_named(match["image"])
        return Phrase(on_channel(node, channel), match.end(), (letter,))
    return None


def dot_product_at(text: str, at: int, typed: str) -> Phrase | None:
    """Return ∇f*∇g, whose star is a dot. ``typed`` is the text as it was given."""
    match = re.compile(_DOT_PRODUCT).match(text, at)
    if match is None or re.search(r"×|\\times", typed[at : match.end()]):
        return None
    channels, letters = zip(*map(image_named, match.groups()), strict=True)
    return Phrase(Operator(((0, 1, 1, 0),), channels), match.end(), letters)
