"""The kinds of tensor in a header of format 3, and the parts into which each splits.

A whole tensor is an invertible linear function of its parts, and that function commutes with the
group (docs/proofs/kinds.md). So the checker needs only each part's name and kind, and never sees a
whole tensor.
"""

import re
from typing import NamedTuple

from .faults import Refuted, Unreadable, require
from .fields import MAX_ORDER

MARKED_NAME = "out"
FIRST_MARKED = 10_000  # the channel of the marked tensor's first part

_ONE_PART = re.compile(r"[SH][1-9][0-9]{0,2}|A2")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]{0,19}")
_MARKED_NAMES = re.compile(rf"(sym|skew)?{MARKED_NAME}(p[0-9]+)?")
_PARTS = {
    (2, "T2"): "S2 A2",
    (3, "T2"): "S2 A2",
    (2, "piezo"): "S3 S1",
    (3, "piezo"): "S3 PH2 S1",
    (2, "elasticity"): "S4 PA2",
    (3, "elasticity"): "S4 S2",
    (2, "T3"): "S3 S1 S1",
    (3, "T3"): "S3 PS2 PH2 S1 S1",
    (2, "T4"): "S4 S2 S2 H2 A2 A2 A2",
    (3, "T4"): "S4 PS3 PS3 PS3 S2 S2 H2 H2 H2 PS1 PS1 PS1",
}


class Part(NamedTuple):
    """A symmetric (S), traceless (H) or skew (A) tensor. Each is one channel."""

    name: str
    symmetry: str
    order: int
    is_pseudo: bool  # a reflection gives it a further sign


def plain_name(place: int) -> str:
    """Return the name of an image, or of a listed tensor that is given none: f, g, h, c4, ..."""
    return "fgh"[place] if place < 3 else f"c{place + 1}"


def listed_parts(spellings: list[str], dimension: int) -> list[Part]:
    """Return the parts of the header's ``tensors``, each of which is KIND or NAME:KIND."""
    parts: list[Part] = []
    taken: set[str] = set()
    for place, spelling in enumerate(spellings):
        name, colon, kind = spelling.rpartition(":")
        if not colon:
            name = plain_name(place)
        require(_NAME.fullmatch(name), "a name is a letter and up to 19 more letters or digits")
        require(not _MARKED_NAMES.fullmatch(name), f"the name {name} is the marked tensor's")
        own = parts_of(name, kind, dimension)
        names = {name, *[part.name for part in own]}
        require(not names & taken, "two tensors, or their parts, have the same name")
        taken |= names
        parts += own
    return parts


def parts_of(name: str, kind: str, dimension: int) -> list[Part]:
    """Return the parts of one tensor.

    >>> [part.name for part in parts_of("A", "T2", 3)], parts_of("d", "Ppiezo", 3)[1]
    (['symA', 'skewA'], Part(name='dp2', symmetry='H', order=2, is_pseudo=False))
    """
    true_kind = kind.removeprefix("P")
    if _ONE_PART.fullmatch(true_kind):
        return [_part(name, kind)]
    if (dimension, true_kind) not in _PARTS:
        raise Refuted(f"{kind[:40]!r} is not a kind of tensor")
    parts = _named(name, _PARTS[dimension, true_kind].split())
    if kind == true_kind:
        return parts
    return [part._replace(is_pseudo=not part.is_pseudo) for part in parts]


def field_parts(derivatives: int, dimension: int) -> list[Part]:
    """Return the parts of a vector field's derivatives of one order."""
    k = derivatives
    if k == 0:
        return [_part("U", "S1")]
    if k == 1:
        return _named("DU", ["S2", "A2"])
    if dimension == 2:
        return _named(f"D{k}U", [f"S{k + 1}", f"PS{k - 1}"])
    # Each height from k down to 1 comes once, from the curl and from the divergence in turn.
    kinds = [f"S{k + 1}"]
    for height in range(k, 0, -1):
        prefix = "P" if (k - height) % 2 == 0 else ""
        kinds.append(f"{prefix}H{height}" if height > 1 else f"{prefix}S1")
    return _named(f"D{k}U", kinds)


def _named(name: str, kinds: list[str]) -> list[Part]:
    if kinds == ["S2", "A2"]:
        return [_part(f"sym{name}", "S2"), _part(f"skew{name}", "A2")]
    return [_part(f"{name}p{number}", kind) for number, kind in enumerate(kinds, 1)]


def _part(name: str, kind: str) -> Part:
    true_kind = kind.removeprefix("P")
    symmetry, order = true_kind[0], int(true_kind[1:])
    if order > MAX_ORDER:
        raise Unreadable(f"a part is past the limit of order {MAX_ORDER}")
    return Part(name, symmetry, order, is_pseudo=kind != true_kind)
