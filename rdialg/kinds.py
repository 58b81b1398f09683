"""The kinds of tensor, and the *parts* into which each one splits.

The algebra knows three sorts of tensor: symmetric (S), traceless (H) and the skew matrix (A), each
true or pseudo. Every other kind is a sum of those. An exact linear map, which commutes with
rotations and reflections, takes a *whole* tensor to its parts, and each part is a channel of its
own. So one table brings a new kind to every method. `algebra.parts` has the map and its inverse.
"""

import re
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from typing import Any, NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_ORDER

Axes = tuple[int, ...]  # the indices of one entry of a whole tensor; 0 is x

# A covariant is an invariant that is linear in one further tensor, the *marked* one. Its parts are
# numbered after those of any other tensor, whatever the bound on the order.
MARKED_NAME = "out"
FIRST_MARKED = 10_000


class Kind(NamedTuple):
    """A tensor's order, its symmetry, and whether a reflection gives it a further sign.

    ``symmetry`` is S, H, A or T as in the kinds' names, E for that of elasticity, or V for a
    tensor that is symmetric in all indices but the first, as a vector's derivatives are.
    """

    symmetry: str
    order: int
    is_pseudo: bool = False

    def __str__(self) -> str:
        name = _WORDS.get((self.symmetry, self.order), f"{self.symmetry}{self.order}")
        return "P" + name if self.is_pseudo else name

    def stored_entry(self, axes: Axes) -> tuple[int, Axes]:
        """Return the one entry that stands for all those equal by symmetry, after its sign.

        >>> read_kind("A2").stored_entry((1, 0)), read_kind("elasticity").stored_entry((2, 1, 0, 1))
        ((-1, (0, 1)), (1, (0, 1, 1, 2)))
        """
        match self.symmetry:
            case "T":
                return 1, axes
            case "V":
                return 1, (axes[0], *sorted(axes[1:]))
            case "E":
                first, second = sorted([sorted(axes[:2]), sorted(axes[2:])])
                return 1, (*first, *second)
            case "A" if axes[0] == axes[1]:
                return 0, axes
            case "A" if axes[0] > axes[1]:
                return -1, axes[::-1]
            case _:
                return 1, tuple(sorted(axes))

    def stored_entries(self, dimension: int) -> list[Axes]:
        """Return the entries that symmetry leaves apart. A zero trace may still fix some."""
        axes = range(dimension)
        match self.symmetry:
            case "A":
                return list(combinations(axes, 2))
            case "S" | "H":
                return list(combinations_with_replacement(axes, self.order))
            case "V":
                later = list(combinations_with_replacement(axes, self.order - 1))
                return [(first, *rest) for first in axes for rest in later]
            case _:
                every = product(axes, repeat=self.order)
                return [entry for entry in every if self.stored_entry(entry)[1] == entry]


_WORDS = {("E", 4): "elasticity", ("V", 3): "piezo"}
_SYMMETRIES = {word: symmetry for symmetry, word in _WORDS.items()}
_ORDERS = {"A": (2,), "T": (2, 3, 4)}
KINDS_IN_WORDS = (
    "S (symmetric) or H (traceless) and an order, as in S4,S2,H2; A2 (skew); T2, T3 or T4 (no "
    "symmetry); elasticity or piezo; and P before any of them for a pseudo-tensor"
)


def read_kind(text: object) -> Kind:
    """Return the kind that a user names, in any letter case.

    >>> read_kind("ps1"), str(read_kind("Piezo")), str(read_kind("Ppiezo"))
    (Kind(symmetry='S', order=1, is_pseudo=True), 'piezo', 'Ppiezo')
    """
    spelling = text.strip().lower() if isinstance(text, str) else ""
    match = re.fullmatch(r"(p?)(?:(elasticity|piezo)|([shat])([0-9]{1,9}))", spelling)
    if not match:
        raise _unknown_kind(text)
    prefix, word, letter, digits = match.groups()
    if word:
        return Kind(*_SYMMETRIES[word], is_pseudo=bool(prefix))
    symmetry, order = letter.upper(), int(digits)
    if symmetry in _ORDERS and order not in _ORDERS[symmetry]:
        raise _unknown_kind(text)
    if order < 1:
        raise InputError("the order of a tensor must be a whole number of at least 1, not 0")
    if order > MAX_ORDER:
        raise TooLargeError(f"the order of a tensor is above the limit of {MAX_ORDER}")
    return Kind(symmetry, order, is_pseudo=bool(prefix))


def _unknown_kind(text: object) -> InputError:
    return InputError(f"{str(text)[:40]!r} is not a tensor: write {KINDS_IN_WORDS}")


class Part(int):
    """A channel's number that knows its name and kind, as a member of an `IntEnum` does.

    Channels travel inside operators, variables and trees, far from their space. So whatever holds a
    part can name and evaluate it alone, and no cache can take a skew matrix for a symmetric one:
    a part sorts by its number, but equals only the same part. The channels of a scalar field, and
    of unnamed S and H tensors, are plain numbers.
    """

    name: str
    kind: Kind  # S, H or A
    level: int  # what ``--order`` bounds: for a field the number of derivatives, else the order

    def __new__(cls, number: int, name: str, kind: Kind, level: int) -> "Part":
        part = super().__new__(cls, number)
        part.name, part.kind, part.level = name, kind, level
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        return Part, (int(self), self.name, self.kind, self.level)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Part) and int(self) == int(other) and vars(self) == vars(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__

    def __bool__(self) -> bool:
        """Only the plain channel 0, which is f, is left out of an operator's name."""
        return True


def is_skew(channel: int) -> bool:
    """Tell whether a channel is a skew matrix."""
    return isinstance(channel, Part) and channel.kind.symmetry == "A"


def is_pseudo(channel: int) -> bool:
    """Tell whether a reflection gives a channel a further sign."""
    return isinstance(channel, Part) and channel.kind.is_pseudo


def has_pseudo_harmonics(channel: int) -> bool:
    """Tell the same of its harmonics. A true skew matrix is a pseudo-vector, or a pseudo-scalar."""
    return is_pseudo(channel) != is_skew(channel)


def is_marked(channel: int) -> bool:
    """Tell whether a channel is a part of the marked tensor, which stands for the value."""
    return channel >= FIRST_MARKED


class Whole(NamedTuple):
    """A tensor as its user has it: its name, its kind, and its parts with their definitions."""

    name: str
    kind: Kind
    parts: tuple[int, ...]  # channels
    definitions: tuple[str, ...]
    is_field: bool = False  # it holds a vector field's derivatives, and has their definitions


# Each part is a contraction of the whole tensor, written as for ``einsum`` with ε's before the
# tensor, and then projected onto the part's kind. The indices i, j, k and l stay free. These
# definitions are permanent: the generators' values depend on them.
_MATRIX = (("S2", "ij"), ("A2", "ij"))
_DEFINITIONS: dict[tuple[int, str], tuple[tuple[str, str], ...]] = {
    (2, "T2"): _MATRIX,
    (3, "T2"): _MATRIX,
    (2, "piezo"): (("S3", "ijk"), ("S1", "iaa")),
    (3, "piezo"): (("S3", "ijk"), ("PH2", "iab,abj"), ("S1", "iaa")),
    # In the plane the second part is one number, and ε times a number is a pseudo skew matrix.
    (2, "elasticity"): (("S4", "ijkl"), ("PA2", "ij,aabb - ij,abab")),
    (3, "elasticity"): (("S4", "ijkl"), ("S2", "ijaa - iaja")),
    (2, "T3"): (("S3", "ijk"), ("S1", "iaa"), ("S1", "aia")),
    (3, "T3"): (
        *(("S3", "ijk"), ("PS2", "iab,abj"), ("PH2", "iab,ajb")),
        *(("S1", "iaa"), ("S1", "aia")),
    ),
    (2, "T4"): (
        *(("S4", "ijkl"), ("S2", "ijaa"), ("S2", "iaja"), ("H2", "iaaj")),
        *(("A2", "ijaa"), ("A2", "iaja"), ("A2", "iaaj")),
    ),
    (3, "T4"): (
        *(("S4", "ijkl"), ("PS3", "iab,abjk"), ("PS3", "iab,ajbk"), ("PS3", "iab,ajkb")),
        *(("S2", "iab,jcd,abcd"), ("S2", "iab,jcd,acbd")),
        *(("H2", "ijaa"), ("H2", "iaja"), ("H2", "iaaj")),
        *(("PS1", "iab,abcc"), ("PS1", "iab,acbc"), ("PS1", "iab,cabc")),
    ),
}
ITSELF = "itself"  # the definition of the one part of an S, H or A tensor


@cache
def listed_tensor(name: str, kind: Kind, dimension: int, first_number: int) -> Whole:
    """Return a tensor with its parts, which are numbered from ``first_number``.

    >>> [(part.name, str(part.kind)) for part in listed_tensor("d", read_kind("piezo"), 3, 0).parts]
    [('dp1', 'S3'), ('dp2', 'PH2'), ('dp3', 'S1')]
    """
    if kind.symmetry in "SHA":
        return Whole(name, kind, (Part(first_number, name, kind, kind.order),), (ITSELF,))
    table = _DEFINITIONS[dimension, str(kind._replace(is_pseudo=False))]
    parts = []
    for at, (own_name, (spelling, _)) in enumerate(zip(_names(name, table), table, strict=True)):
        own = read_kind(spelling)
        own = own._replace(is_pseudo=own.is_pseudo != kind.is_pseudo)
        parts.append(Part(first_number + at, own_name, own, own.order))
    return Whole(name, kind, tuple(parts), tuple([definition for _, definition in table]))


@cache
def field_derivatives(level: int, dimension: int) -> Whole:
    """Return the derivatives of one order of the vector field U, as one tensor with its parts.

    Its first index is the component's. The parts are numbered order after order from the vector
    itself on, so no bound changes a number.

    >>> [(part.name, str(part.kind)) for part in field_derivatives(2, 3).parts]
    [('D2Up1', 'S3'), ('D2Up2', 'PH2'), ('D2Up3', 'S1')]
    """
    if level == 0:
        vector = Kind("S", 1)
        return Whole("U", vector, (Part(0, "U", vector, level),), (ITSELF,))
    first_number = field_derivatives(level - 1, dimension).parts[-1] + 1
    name = "DU" if level == 1 else f"D{level}U"
    table = _MATRIX if level == 1 else _field_definitions(level, dimension)
    parts = [
        Part(first_number + at, own_name, _field_kind(table[at][0]), level)
        for at, own_name in enumerate(_names(name, table))
    ]
    definitions = tuple([definition for _, definition in table])
    kind = Kind("T", 2) if level == 1 else Kind("V", level + 1)
    return Whole(name, kind, tuple(parts), definitions, is_field=level > 1)


def _field_kind(spelling: str) -> Kind:
    """Read a kind of the tables. A field's highest part has one index more than any limit."""
    bare = spelling.removeprefix("P")
    return Kind(bare[0], int(bare[1:]), is_pseudo=bare != spelling)


def _field_definitions(level: int, dimension: int) -> tuple[tuple[str, str], ...]:
    """Return the parts of a field's derivatives of order 2 or more.

    Each is a vector, with as many Laplacians and further derivatives as its order leaves,
    symmetrised over all indices. The vector is the field, its curl or the gradient of its
    divergence; in the plane, where the curl is a number, that number's gradient.
    """
    table = [(f"S{level + 1}", "field")]
    if dimension == 2:
        return (*table, (f"PS{level - 1}", "grad curl"))
    for height in range(level, 0, -2):
        table.append((f"PH{height}" if height > 1 else "PS1", "curl"))
        if height > 1:
            table.append((f"H{height - 1}" if height > 2 else "S1", "grad div"))
    return tuple(table)


def _names(name: str, table: tuple[tuple[str, str], ...]) -> list[str]:
    if table == _MATRIX:
        return [f"sym{name}", f"skew{name}"]
    return [f"{name}p{number}" for number in range(1, len(table) + 1)]
