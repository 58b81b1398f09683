"""Where an array keeps each entry of a tensor.

A whole tensor has an axis for each index. A packed one has a single axis for a pair of indices: a
matrix is (6,), a tensor of order 3 is (3, 6) and one of order 4 is (6, 6). The same six numbers
are stored in at least five orders, and nothing in them tells which, so a layout is never guessed.
"""

import math
import re
from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Axes, Kind
from rdialg.limits import MAX_TERMS
from rdialg.notation.printing import axis_letters
from rdialg.tensors.naming import Shape, name_of

Layouts = str | Mapping[str, str | None] | None

_VOIGT_ORDERS = {2: "xx yy xy", 3: "xx yy zz yz xz xy"}
# What each named layout multiplies an entry by, for each pair of unequal indices.
_SHEAR_FACTORS = {"voigt": 1.0, "voigt-strain": 2.0, "mandel": math.sqrt(2)}
_CHOICES = "'voigt', 'voigt-strain', 'mandel', or the components' order as in 'xx xy xz yy yz zz'"


class Storage(NamedTuple):
    """How one tensor lies on an array's last axes. Flattened, those are its *columns*."""

    shape: Shape
    entries: tuple[Axes, ...]  # the entry in each column
    factors: tuple[float, ...]  # what that entry was multiplied by


def storages(
    kinds: Mapping[str, Kind], shapes: Mapping[str, Shape], layout: Layouts, dimension: int
) -> dict[str, Storage]:
    """Return the storage of each array, by name, or refuse its shape or the layout."""
    if isinstance(layout, str):
        layouts = _shared(layout, kinds, shapes, dimension)
    else:
        layouts = _by_name(layout, kinds)
    found = {}
    for name, kind in kinds.items():
        own = layouts.get(name)
        if own is None:
            found[name] = _whole(name, kind, shapes[name], dimension)
        else:
            found[name] = _packed(name, kind, shapes[name], own, dimension)
    return found


def _shared(
    layout: str, kinds: Mapping[str, Kind], shapes: Mapping[str, Shape], dimension: int
) -> dict[str, str | None]:
    """Give one layout to all the arrays but those that are whole, as their last axis shows."""
    pairs, _ = _read_layout(layout, dimension)
    layouts: dict[str, str | None] = {}
    for name, kind in kinds.items():
        is_whole = shapes[name][-1:] == (dimension,) and len(pairs) != dimension
        if kind.order > 1 and not is_whole:
            layouts[name] = layout
    if not layouts:
        raise InputError(
            f"the layout {layout!r} applies to none of the arrays: in {dimension} dimensions it "
            f"packs a pair of indices into an axis of {len(pairs)}. Whole tensors need no layout"
        )
    return layouts


def _by_name(layout: object, names: Collection[str]) -> dict[str, str | None]:
    if layout is None:
        return {}
    if not isinstance(layout, Mapping):
        raise InputError(f"the layout is {_CHOICES}, or a dict of those by name")
    layouts = {name_of(key): own for key, own in layout.items()}
    for name in layouts:
        if name not in names:
            raise InputError(f"the layout names {name[:40]!r}, which is not among the arrays")
    return layouts


def _whole(name: str, kind: Kind, shape: Shape, dimension: int) -> Storage:
    wanted = (dimension,) * kind.order
    if not _ends_with(shape, wanted):
        message = f"the last axes of {name} ({kind}) must be {wanted}, but its shape is {shape}"
        if 2 <= kind.order <= 4:
            message += f". If it is packed, give its layout, which is never guessed: {_CHOICES}"
        raise InputError(message)
    if math.prod(wanted) > MAX_TERMS:
        raise TooLargeError(f"{name} has more than the limit of {MAX_TERMS:,} entries")
    entries = tuple(product(range(dimension), repeat=kind.order))
    return Storage(wanted, entries, (1.0,) * len(entries))


def _packed(name: str, kind: Kind, shape: Shape, layout: str, dimension: int) -> Storage:
    pairs, shear_factor = _read_layout(layout, dimension)
    is_named = layout.strip().lower() in _SHEAR_FACTORS
    if not 2 <= kind.order <= 4 or (is_named and kind.symmetry in "AT"):
        raise InputError(
            f"the layout {layout!r} does not suit {name} ({kind}), whose shape is {shape}: give "
            f"it whole, with the last axes {(dimension,) * kind.order}"
        )
    # The indices that each place stands for, on each of the array's last axes.
    singles: list[Axes] = [(axis,) for axis in range(dimension)]
    places = {2: [pairs], 3: [singles, pairs], 4: [pairs, pairs]}[kind.order]
    entries, factors = [], []
    for groups in product(*places):
        shears = [group for group in groups if len(set(group)) == 2]
        entries.append(sum(groups, ()))
        factors.append(shear_factor ** len(shears))
    held = {kind.stored_entry(axes)[1] for axes in entries}
    for axes in kind.stored_entries(dimension):
        if axes not in held:
            raise InputError(
                f"the layout {layout!r} lacks the entry {axis_letters(axes)} of {name} ({kind}) in "
                f"{dimension} dimensions"
            )
    wanted = tuple(map(len, places))
    if not _ends_with(shape, wanted):
        raise InputError(
            f"in the layout {layout!r} and {dimension} dimensions, the last axes of {name} "
            f"({kind}) must be {wanted}, but its shape is {shape}"
        )
    return Storage(wanted, tuple(entries), tuple(factors))


def _read_layout(layout: object, dimension: int) -> tuple[list[Axes], float]:
    """Return the pairs of indices along a packed axis, and the factor of the unequal ones.

    >>> _read_layout("voigt-strain", 2)
    ([(0, 0), (1, 1), (0, 1)], 2.0)
    """
    text = layout.strip().lower() if isinstance(layout, str) else ""
    order = _VOIGT_ORDERS[dimension] if text in _SHEAR_FACTORS else text
    words = order.replace(",", " ").split()
    if not words or not all(re.fullmatch("[xyz]{2}", word) for word in words):
        raise InputError(f"a layout is {_CHOICES}, not {str(layout)[:60]!r}")
    if len(set(words)) < len(words):
        raise InputError(f"the layout {text[:60]!r} names a component twice")
    if dimension == 2 and "z" in order:
        raise InputError(f"the layout {layout!r} has a z, but the tensors are of the plane")
    pairs = [tuple(map("xyz".index, word)) for word in words]
    return pairs, _SHEAR_FACTORS.get(text, 1.0)


def _ends_with(shape: Shape, last: Shape) -> bool:
    return len(shape) >= len(last) and shape[len(shape) - len(last) :] == last
