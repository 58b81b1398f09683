"""Names with subscripts and members, as programs write them: I(1), M[0][1], m->nu20, m['nu20']."""

import re

IDENTIFIER = r"[^\W\d]\w*"
_SUFFIX = (
    rf"(?:\.|->|%){IDENTIFIER}(?:<\w+>)?"  # a member
    r"| ?\[[^][()]{1,60}\]| ?\([^][()]{1,60}\)|\{[0-9]+\}"  # a subscript
)
REFERENCE = rf"{IDENTIFIER}(?:{_SUFFIX})*"

_REFERENCE = re.compile(REFERENCE)
_PARTS = re.compile(rf"{IDENTIFIER}|{_SUFFIX}")
_FIXED_SUBSCRIPTS = re.compile(r"(?:[^[]|\[[0-9,:.]*\])*")


def reference_key(name: str) -> str:
    """Return what the ways to write one variable have in common.

    >>> [reference_key(name) for name in ("I(1)", "M[0][1]", "m->nu20", "m['nu20']")]
    ['I[1]', 'M[0,1]', 'm.nu20', 'm.nu20']
    """
    if name.isalnum() or not _REFERENCE.fullmatch(name):
        return name
    key = name.replace(" ", "").replace("(", "[").replace(")", "]")
    key = re.sub(r"""\[(?:["']|:(?=[^\W\d]))(\w+)["']?\]""", r".\1", key)
    return key.replace("][", ",").replace("->", ".").replace("%", ".")


def reference_ends(text: str, at: int) -> list[int]:
    """Return where an identifier ends, and each of its suffixes, the last first."""
    reference = _REFERENCE.match(text, at, at + 400)
    if reference is None:
        return []
    return [piece.end() for piece in _PARTS.finditer(text, at, reference.end())][::-1]


def variable_of(key: str) -> str:
    """Return the array or the structure that a key is a part of, or else the key itself."""
    return re.split(r"[.\[]", key)[0] if re.match(rf"{IDENTIFIER}[.\[]\S+$", key) else key


def is_fixed(key: str) -> bool:
    """Tell whether a key always means the same element, as I[1] does and I[k] does not."""
    return bool(_FIXED_SUBSCRIPTS.fullmatch(key))
