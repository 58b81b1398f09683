"""The header: what a certificate claims, and of which space.

Format 1 has one space, the derivatives of one image under rotations of the plane. Format 2 names
its space, and format 3 adds named tensors, further kinds, vector fields and covariants. All are
read into one `Space`, so that no later check asks which format it has.
"""

import re
from typing import Any, NamedTuple

from .faults import Unreadable, require
from .fields import FLAG, HEADER, LIST, MAX_DEGREE, NULL, TEXT, WHOLE, Record, bounds, texts
from .graphs import MAX_CHANNELS
from .kinds import FIRST_MARKED, MARKED_NAME, Part, field_parts, listed_parts, parts_of
from .reading import Reader
from .space import Space

SPACE = {"dimension": WHOLE, "group": TEXT, "channels": WHOLE, "min_order": WHOLE, "tensors": LIST}
_SPACE_FIELDS: dict[int, dict[str, Any]] = {
    1: {},
    2: SPACE,
    3: SPACE | {"field": TEXT, "covariants": TEXT + NULL},
}

_GROUPS = {(2, "SO"), (2, "O"), (2, "SL"), (3, "SO"), (3, "O")}
_TENSOR = re.compile(r"[SH][1-9][0-9]{0,2}")
_WITH_TENSORS = "with tensors, channels is their number, min_order is 1 and order is their highest"


class Claim(NamedTuple):
    """A header of kind ``sets``. The degree is None for all."""

    version: int
    space: Space
    degree: int | None
    graphs: bool
    linear: bool
    identities: bool


def read_claim(reader: Reader) -> Claim:
    """Take a header of kind ``sets``."""
    header, space, degree = read_header(reader, "sets", graphs=FLAG, linear=FLAG, identities=FLAG)
    require(header["linear"] or not header["graphs"], "the graphs need the linear set")
    require(degree or not header["linear"], "the linear set needs a finite degree")
    flags = header["graphs"], header["linear"], header["identities"]
    return Claim(header["version"], space, degree, *flags)


def read_header(reader: Reader, kind: str, **types: Any) -> tuple[Record, Space, int | None]:
    """Take a header that has these further fields. Return it, its space and its degree."""
    version = (reader.peek() or {})["version"]
    header = reader.take("header", **HEADER, **_SPACE_FIELDS[version], **types)
    require(header["kind"] == kind, "the kind of certificate is unknown")
    degree, order = bounds(header)
    space = jet(order) if version == 1 else read_space(header, order)
    if space.covariants and degree == MAX_DEGREE:  # the marked point is one more
        raise Unreadable(f"with covariants the limit is degree {MAX_DEGREE - 1}")
    return header, space, degree


def check_end(
    reader: Reader,
    graphs: int | None,
    linear: int | None,
    polynomial: int,
    functional: int,
    invariants: int | None = None,
) -> None:
    """Take the last record of kind ``sets``, which must state these totals.

    ``invariants`` counts the ring's generators, and is given just for covariants.
    """
    totals = {
        "graphs": graphs,
        "linear": linear,
        "polynomial": polynomial,
        "functional": functional,
    }
    if invariants is not None:
        totals["invariants"] = invariants
    end = reader.take("end", **dict.fromkeys(totals, WHOLE + NULL))
    for kind, total in totals.items():
        require(end[kind] == total, f"the total '{kind}' is stated as {end[kind]}, but is {total}")


def jet(order: int) -> Space:
    """Return the space of format 1."""
    return Space(2, "SO", tuple((k, 0) for k in range(1, order + 1)))


def describe(space: Space, degree: int | None) -> str:
    """Return the sentence with which a verdict opens. It shows all that the header says."""
    group = {"SO": "rotation", "O": "rotation and reflection", "SL": "SL(2)"}[space.group]
    subject = f"covariants with values in {space.covariants}" if space.covariants else "invariants"
    place = " in three dimensions" if space.dimension == 3 else ""
    scope = f"degree at most {degree}" if degree else "every degree"
    return f"These are the {group} {subject}{place} of {scope} {_variables_in_words(space)}."


def _variables_in_words(space: Space) -> str:
    if space.names:
        noun = "tensor" if len(space.names) == 1 else "tensors"
        return f"of the {noun} {', '.join(space.names)}"
    if space.field_orders:
        lowest, highest = space.field_orders[0], space.field_orders[-1]
        return f"and order from {lowest} to {highest} of a vector field"
    lowest, _ = space.tensors[0]
    highest, last_channel = space.tensors[-1]
    orders = f"from {lowest} to" if lowest > 1 else "at most"
    channels = f" of {last_channel + 1} channels" if last_channel > 0 else ""
    return f"and order {orders} {highest}{channels}"


def describe_module(invariants: int, covariants: int, degree: int | None) -> list[str]:
    """Return a verdict's sentences on the generators of the ring and of the module."""
    scope = f"up to degree {degree}" if degree else "of every degree"
    return [
        f"The {invariants:,} generators of the ring generate all polynomial invariants {scope}, "
        "and none can be left out.",
        f"The {covariants:,} members of the polynomial set, with polynomial invariants as "
        f"coefficients, give all polynomial covariants {scope}, and no fewer would do.",
    ]


def describe_graphs(number: int) -> str:
    """Return a verdict's sentence on the graphs."""
    return (
        f"The {number:,} operator graphs are all there, once each, and each equals its stated "
        "combination of the linear set."
    )


def read_space(header: Record, order: int) -> Space:
    """Return the space that a header of format 2 or 3 names, with its derivatives to an order."""
    dimension, group, names = header["dimension"], header["group"], texts(header["tensors"])
    field = header.get("field", "scalar")
    require((dimension, group) in _GROUPS, "the group is SO or O in dimension 2 or 3, or SL in 2")
    require(field in ("scalar", "vector"), "the field is scalar or vector")
    require(header["channels"] >= 1, "there is at least one channel")
    if header["channels"] > MAX_CHANNELS:
        raise Unreadable(f"the limit is {MAX_CHANNELS:,} channels")
    if field == "vector":
        space = _vector_field(header, order)
    else:
        require(1 <= header["min_order"] <= order, "min_order is from 1 to the order")
        space = _listed_tensors(header, order) if names else _scalar_fields(header, order)
    if header.get("covariants") is not None:
        parts = parts_of(MARKED_NAME, header["covariants"], dimension)
        marked = tuple(enumerate(parts, FIRST_MARKED))
        space = _with_kinds(space, marked)
        space = space._replace(marked_parts=marked, covariants=header["covariants"])
    if group == "SL":
        _check_affine(space)
    return space


def _scalar_fields(header: Record, order: int) -> Space:
    orders = range(header["min_order"], order + 1)
    tensors = [(k, channel) for channel in range(header["channels"]) for k in orders]
    return Space(header["dimension"], header["group"], tuple(tensors))


def _vector_field(header: Record, order: int) -> Space:
    lowest = header["min_order"]
    is_alone = header["channels"] == 1 and not header["tensors"]
    require(is_alone, "with a vector field, channels is 1 and tensors is empty")
    require(0 <= lowest <= order, "a vector field's min_order is from 0 to the order")
    # The parts are numbered from the vector itself on, whichever of them the space has.
    by_order = [field_parts(k, header["dimension"]) for k in range(order + 1)]
    left_out = sum(map(len, by_order[:lowest]))
    parts = [part for same_order in by_order[lowest:] for part in same_order]
    return _of_parts(header, parts, left_out)._replace(field_orders=range(lowest, order + 1))


def _listed_tensors(header: Record, order: int) -> Space:
    names = header["tensors"]
    is_plain = all(map(_TENSOR.fullmatch, names))
    require(is_plain or header["version"] >= 3, "a tensor is S or H and its order, such as S4")
    require((header["channels"], header["min_order"]) == (len(names), 1), _WITH_TENSORS)
    # A plain tensor's order may be past the limit, which `order` is not.
    require(not is_plain or order == max(int(name[1:]) for name in names), _WITH_TENSORS)
    space = _of_parts(header, listed_parts(names, header["dimension"]), 0)
    require(order == space.order, _WITH_TENSORS)  # a tensor's first part has the tensor's order
    return space._replace(names=tuple(names), parts=() if is_plain else space.parts)


def _of_parts(header: Record, parts: list[Part], first_channel: int) -> Space:
    if first_channel + len(parts) > FIRST_MARKED:
        raise Unreadable(f"the limit is {FIRST_MARKED:,} parts")
    numbered = tuple(enumerate(parts, first_channel))
    tensors = tuple([(part.order, channel) for channel, part in numbered])
    space = Space(header["dimension"], header["group"], tensors, parts=numbered)
    return _with_kinds(space, numbered)


def _with_kinds(space: Space, parts: tuple[tuple[int, Part], ...]) -> Space:
    """Note which of some further channels are traceless, skew and pseudo."""
    return space._replace(
        traceless=space.traceless | {channel for channel, part in parts if part.symmetry == "H"},
        skew=space.skew | {channel for channel, part in parts if part.symmetry == "A"},
        pseudo=space.pseudo | {channel for channel, part in parts if part.is_pseudo},
    )


def _check_affine(space: Space) -> None:
    """Refuse what only a group that keeps lengths can split into parts."""
    require(not space.traceless, "SL does not keep a tensor traceless")
    require(not space.field_orders, "under SL the field is scalar")
    kinds = [spelling.rpartition(":")[2] for spelling in space.names]
    if space.covariants:
        kinds.append(space.covariants)
    require(all(map(_TENSOR.fullmatch, kinds)), "under SL every kind is S and an order")
