"""Look at a statement from outside its brackets, and cut it up without losing its columns."""

import re

_BRACKET = re.compile(r"[][(){}]")
_WIDEST_MARGIN = 2000  # past this many blanks, a part's columns count from its own start


def outline(text: str) -> str:
    """Return a text with underscores for all that stands within brackets.

    >>> outline("a(1, 2), b = [c(3)]")
    'a(____), b = [____]'
    """
    parts = []
    depth = at = 0
    for bracket in _BRACKET.finditer(text):
        if bracket[0] in "([{":
            if depth == 0:
                parts.append(text[at : bracket.end()])
                at = bracket.end()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                parts.append("_" * (bracket.start() - at))
                at = bracket.start()
    parts.append("_" * (len(text) - at) if depth else text[at:])
    return "".join(parts)


def part(text: str, start: int, end: int | None = None) -> str:
    """Return a stretch of a text, after blanks in place of what stood before it."""
    margin = start if start <= _WIDEST_MARGIN else 0
    return " " * margin + text[start:end]


def split_outside(text: str, separator: str) -> list[str]:
    """Return the parts that are not blank between a pattern's matches outside all brackets."""
    parts = []
    start = 0
    for match in re.finditer(separator, outline(text)):
        parts.append(part(text, start, match.start()))
        start = match.end()
    parts.append(part(text, start))
    return [piece for piece in parts if piece.strip()]
