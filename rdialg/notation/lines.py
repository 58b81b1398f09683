"""The lines of a file of formulas or identities, each of which may have a name."""

import re
import warnings
from typing import NamedTuple

from rdialg.errors import InputError
from rdialg.notation.spelling import plain_text
from rdialg.system.files import PathLike, read_lines
from rdialg.system.progress import progress

_MAX_NAME = 4000


class Line(NamedTuple):
    """A line's name, and its text with blanks in the name's place, so that columns stay true."""

    name: str | None
    text: str
    defines: bool = False  # it has :=


def formula_lines(path: PathLike, noun: str) -> list[tuple[int, str]]:
    """Return a file's lines with their numbers, with those joined that plainly go on."""
    rows: list[tuple[int, list[str]]] = []
    before = ending = ""
    is_named = False  # the latest row has a name, or is an identity
    for number, line in progress(read_lines(path), "reading lines"):
        # Only a line's ends matter here.
        ends = line if len(line) < 2000 else line[:1000] + line[-1000:]
        plain = plain_text(ends).strip() or plain_text(line).strip()
        if not plain:  # such as \begin{align}
            continue
        has_name = "=" in plain or ":" in plain
        is_signed = bool(rows) and plain[0] in "+-*/" and not has_name
        place = f"{source_name(path)}, line {number} starts with a sign"
        if rows and (ending in "+-*/=" or (is_signed and (before == "\\" or "&" in line))):
            rows[-1][1].append(line)
        elif is_signed and is_named:
            if plain[0] == "-":
                reason = "so it continues the formula before; if it is a new one, give it a name"
                warnings.warn(f"{place}, {reason}", stacklevel=2)
            rows[-1][1].append(line)
        else:
            if is_signed and plain[0] == "+":
                reason = "and is a new formula; to continue one, put the sign at its line's end"
                warnings.warn(f"{place}, {reason}", stacklevel=2)
            rows.append((number, [line]))
            is_named = False
        is_named |= has_name
        before, ending = line[-1], plain[-1]
    if not rows:
        raise InputError(f"there is no {noun} in {source_name(path)}")
    return [(number, " ".join(lines)) for number, lines in rows]


def source_name(path: PathLike) -> str:
    """Return what a message calls a file."""
    return "standard input" if str(path) == "-" else str(path)


def split_name(line: str, *, is_identity: bool = False) -> Line:
    r"""Part a line at ``:`` or ``:=``, or at ``=`` unless it is an identity.

    >>> split_name(r"$\phi_1 &= mu20 + mu02$").name, split_name("Eq. 3: a = b", is_identity=True)
    ('\\phi_1', Line(name='Eq. 3', text='       a = b', defines=False))
    """
    if not any(mark in line for mark in (":", "=", r"\equiv", r"\coloneqq")):
        return Line(None, line)
    plain = plain_text(line[:_MAX_NAME])
    start = plain.find(":")
    if start < 0 and not is_identity:
        start = plain.find("=")
    if start < 0:
        return Line(None, line)
    end = start + 1 + plain.startswith("=", start + 1)
    name = re.sub(r"\\(equi|colone)$|^\s*\\(begin\{\w+\*?\}|[\[(])", "", line[:start])
    if "\n" in name.strip():
        raise InputError("a text is one formula; give several as a list, or in a file")
    name = " ".join(name.split()).rstrip("& ")
    name = name.lstrip("$ ") if name.count("$") % 2 or name.startswith("$$") else name
    return Line(checked_name(name), " " * end + line[end:], plain[start:end] == ":=")


def checked_name(name: object) -> str:
    """Return a name that can stand on one line of a table."""
    if not isinstance(name, str) or not name.strip():
        raise InputError("a formula's name is some text before it, as in 'I1 = mu20 + mu02'")
    name = " ".join(name.split())
    if not name.isprintable():
        raise InputError(f"the name {name[:40]!r} has a character that cannot be printed")
    return name
