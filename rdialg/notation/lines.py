"""A line's name, which stands before its formula or its identity."""

import re
from collections.abc import Callable
from typing import NamedTuple

from rdialg.errors import InputError
from rdialg.notation.source.comments import LineError
from rdialg.notation.spelling import plain_text

_MAX_NAME = 4000
# Neither the colon of a subscript, as in I(:,1), nor the two of std::pow.
_NAME_COLON = re.compile(r"[(\[][0-9:, ]*[)\]]|::|(:)")
_UPDATE = re.compile(r"(?<![_^])\.?(\*\*|[-+*/^]) *$")
_SCALAR_NAME = re.compile(
    r"(?i) *(?:(?:tr|trace|det) *\([^()]*\)|(?:tr|trace|det) [^-+]*|p[hs]i[0-9].*) *"
)

HasTensor = Callable[[str], bool]


class Line(NamedTuple):
    """A line's name, and its text with blanks in the name's place, so that columns stay true."""

    name: str | None
    text: str
    operator: str = "="  # or :, or :=, or an update such as +=

    @property
    def defines(self) -> bool:
        """Whether, among identities, it only defines a name."""
        return self.operator == ":="


def split_name(
    text: str, *, is_identity: bool = False, line: int = 1, has_tensor: HasTensor | None = None
) -> Line:
    r"""Part a text at ``:`` or ``:=``, or at ``=`` unless it is an identity.

    ``has_tensor`` tells whether a text names a tensor, between two of which a colon is a product.

    >>> split_name(r"$\phi_1 &= mu20 + mu02$").name, split_name("Eq. 3: a = b", is_identity=True)
    ('\\phi_1', Line(name='Eq. 3', text='       a = b', operator=':'))
    """
    if not any(mark in text for mark in (":", "=", r"\equiv", r"\coloneqq")):
        return Line(None, text)
    plain = plain_text(text[:_MAX_NAME])
    start = next((match.start() for match in _NAME_COLON.finditer(plain) if match[1]), -1)
    if start >= 0 and has_tensor and _is_double_dot(plain, start, has_tensor):
        start = -1
    if start < 0 and not is_identity:
        start = plain.find("=")
    if start < 0:
        return Line(None, text)
    end = start + 2 if plain.startswith("=", start + 1) else start + 1
    operator = plain[start:end].replace("==", "=")
    update = _UPDATE.search(plain[:start]) if operator == "=" else None
    if update and update.end(1) == start:  # "E += x", but not "I+ = x", whose name is I+
        start = update.start()
        operator = update[1].replace("**", "^") + "="
    try:
        return Line(_cleaned(text[:start]), " " * end + text[end:], operator)
    except InputError as error:
        raise LineError(line, str(error)) from None


def _is_double_dot(plain: str, at: int, has_tensor: HasTensor) -> bool:
    """Tell the colon of S:S from that of a name, as in ``S: S W`` or ``tr(S):2 tr(S)``."""
    before, after = plain[:at], plain[at + 1 :]
    if after.startswith("=") or not has_tensor(after):
        return False
    is_inside = "=" in before or sum(map(before.count, "([{")) > sum(map(before.count, ")]}"))
    looks_like_name = after.startswith(" ") and not before.endswith(" ")
    if not is_inside and (looks_like_name or _SCALAR_NAME.fullmatch(before)):
        return False
    return has_tensor(before)


def _cleaned(name: str) -> str:
    """Return a name without the LaTeX that opens its line or aligns its sign."""
    name = re.sub(r"\\(equi|colone)$|^\s*\\(begin\{\w+\*?\}|[\[(])", "", name)
    if "\n" in name.strip():
        raise InputError("a text is one formula; give several as a list, or in a file")
    name = " ".join(name.split()).rstrip("& ")
    if name.count("$") % 2 or name.startswith("$$"):
        name = name.lstrip("$ ")
    return checked_name(name)


def checked_name(name: object) -> str:
    """Return a name that can stand on one line of a table."""
    if not isinstance(name, str) or not name.strip():
        raise InputError("a formula's name is some text before it, as in 'I1 = mu20 + mu02'")
    name = " ".join(name.split())
    if not name.isprintable():
        raise InputError(f"the name {name[:40]!r} has a character that cannot be printed")
    return name
