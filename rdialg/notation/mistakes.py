"""Mistakes in a text, each shown at its column with the way to write the thing."""

import re

from lark import UnexpectedToken

from rdialg.errors import InputError

_BRACKET_HINT = "inside an expression an operator stands in square brackets, as in 2*[phi12^2]"
EXPONENT_HINT = "an exponent is a number, as in ^2, ^-1 or ^(3/2)"
COMMA_HINT = "a decimal point is '.', and each formula has a line of its own"
_CHARACTER_HINTS = {
    "∇": "∇ takes an image, as in ∇f, |∇f| and ∇²f; or write gradient_magnitude and laplacian",
    "Δ": "Δ takes the image, as in Δf; for a power of that write (Δf)^2",
    "&": "a formula goes on only at a sign; give each formula a line of its own",
    "'": "a derivative is like f_x or f10",
    "_": "a subscript follows its letter, as in L_{xx}^2",
    ":": "a name goes before a formula in a list, as in 'name: formula'",
}


class Mistake(Exception):
    """What is wrong, and its offset in the text."""

    def __init__(self, offset: int | None, reason: str, kind: type = InputError) -> None:
        self.offset = offset or 0
        self.reason = reason
        self.kind = kind

    def shown(self, text: str) -> InputError:
        """Return the error for the user, which points into the text."""
        first = max(0, self.offset - 40)
        excerpt = "".join(c if c.isprintable() else " " for c in text[first : first + 72])
        error: InputError = self.kind(
            f"column {self.offset + 1}: {self.reason}\n"
            f"  {excerpt}\n  {' ' * (self.offset - first)}^"
        )
        return error


def unexpected_character(text: str, offset: int) -> Mistake:
    """Explain a character that starts no token."""
    if text.startswith("\\\\", offset):
        return Mistake(offset, f"unexpected end of a row: {_CHARACTER_HINTS['&']}")
    command = re.match(r"\\[A-Za-z]+", text[offset : offset + 40])
    if command:
        known = r"\frac, \sqrt, \partial, \nabla, \cdot, bars, Greek letters, brackets and spacing"
        return Mistake(offset, f"unknown command {command[0]}: of LaTeX, rdialg reads {known}")
    reason = f"unexpected character {text[offset]!r}"
    if text[offset] in _CHARACTER_HINTS:
        reason += f": {_CHARACTER_HINTS[text[offset]]}"
    return Mistake(offset, reason)


def unexpected_token(error: UnexpectedToken, text: str, is_equation: bool) -> Mistake:
    """Explain a token that the grammar has no place for."""
    token = error.token
    if token.type == "$END":
        missing = is_equation and "=" not in text
        reason = "'=' is missing: write LHS = RHS" if missing else "the expression ends too early"
        return Mistake(len(text.rstrip()), reason)
    reason = f"unexpected {token[:40]!r}"
    before = text[: token.start_pos].rstrip()
    # An operator is still open if one of its factors stands after the last ] or =.
    last = before.rpartition("]")[2].rpartition("=")[2]
    in_operator = re.search(r"(?i)(phi|psi|[φψ])[ _{(]*[0-9]", last)
    if before.endswith(("^", "**", "^(", "**(")):
        reason += f": {EXPONENT_HINT}"
    elif token.type == "COMMA":
        reason += f": {COMMA_HINT}"
    elif in_operator and token.type == "NAME":
        reason += f": an operator's factors are like phi12 and psi13, and {_BRACKET_HINT}"
    elif token.type == "FACTOR" or (in_operator and token.type not in ("_EQUALS", "CARET")):
        reason += f": {_BRACKET_HINT}"
    elif token.type == "NUMBER":
        reason += ": a number stands first in a product, or after *; a power is written ^2"
    elif token.type == "_EQUALS":
        reason += ": an identity has one '=', and an expression none"
    return Mistake(token.start_pos, reason)
