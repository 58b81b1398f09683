"""From the names and shapes of a user's arrays to their space, and to the tensor of each."""

import re
from collections.abc import Mapping
from typing import Any

from rdialg.errors import InputError
from rdialg.invariants.formula import Formula, Named, space_of
from rdialg.kinds import Whole
from rdialg.limits import MAX_ORDER
from rdialg.program.inputs import jet_array_name
from rdialg.space import Space, Tensor, make_space

Shape = tuple[int, ...]

# By the length of a last axis: that of a whole tensor, of a packed symmetric matrix, or of a packed
# general one. With a layout, 3 could be either of the first two.
_DIMENSIONS = {2: 2, 4: 2, 6: 3, 9: 3}
_JET_NAME = r"(?:[FGH]|C[0-9]+_)([0-9]{1,3})"
_FIELD_NAME = r"U|D([0-9]{0,3})U"


def name_of(key: object) -> str:
    """Return a tensor's name, without the kind that its key may state."""
    if not isinstance(key, str):
        raise InputError(f"a tensor is named by text, such as 'S' or 'S:H2', not by {key!r}")
    return key.partition(":")[0].strip()


def space_of_arrays(
    shapes: Mapping[str, Shape], items: list[Any], is_packed: bool, keywords: dict[str, Any]
) -> Space:
    """Return the space of the keys and keywords. Formulas among the items supply the rest."""
    own = space_of(items)
    expressions = [item.expression if isinstance(item, Named) else item for item in items]
    has_own = any(isinstance(expression, Formula) for expression in expressions)
    if keywords["dimension"] is None and not has_own:
        keywords = keywords | {"dimension": _dimension(shapes, is_packed)}
    stated = [key for key in shapes if ":" in key]
    if own.tensors:
        _check_stated(stated, own)
        return make_space(**keywords, default=own)
    bare = [key for key in shapes if ":" not in key]
    if stated and bare:
        raise InputError(f"{stated[0]!r} states its kind, so {bare[0][:40]!r} must do so too")
    return make_space(**keywords, tensors=stated or None, default=own)


def _check_stated(keys: list[str], space: Space) -> None:
    """Refuse a key whose kind is not the one that the formulas were made for."""
    kinds = {whole.name: whole.kind for whole in space.wholes(0)}
    for key in keys:
        (stated,) = make_space(tensors=[key]).wholes(0)
        if kinds.get(stated.name, stated.kind) != stated.kind:
            raise InputError(f"the key {key!r} does not suit these invariants of {space}")


def _dimension(shapes: Mapping[str, Shape], is_packed: bool) -> int | None:
    """Return the dimension that the arrays' last axes show, if any."""
    lengths = [shape[-1] for key, shape in shapes.items() if shape and _jet_order(key) != 0]
    if not is_packed and 3 in lengths:
        return 3
    for length in lengths:
        if length in _DIMENSIONS:
            return _DIMENSIONS[length]
    if 3 in lengths:
        raise InputError(
            "a last axis of 3 could be a packed matrix of the plane, or belong to a whole tensor "
            "in three dimensions: give dimension=2 or dimension=3, or no layout if all are whole"
        )
    return None


def _jet_order(name: str) -> int | None:
    match = re.fullmatch(_JET_NAME, name)
    return int(match[1]) if match else None


def array_name(space: Space, whole: Whole) -> str:
    """Return the name under which a whole tensor is passed."""
    if space.tensors or space.field == "vector":
        return whole.name
    return jet_array_name(Tensor(whole.kind.order, whole.parts[0]))


def whole_named(space: Space, name: str) -> Whole:
    """Return the tensor of a name, or refuse a name that the space does not have."""
    for whole in _candidates(space, name):
        if array_name(space, whole) == name:
            return whole
    is_jet = not space.tensors and space.field != "vector"
    if is_jet and _jet_order(name) is None:
        raise InputError(
            f"the kind of {name[:40]!r} is never guessed: state each one's kind in its key, as in "
            "{'S:H2': strain, 'W:A2': spin, 'sigma:S2': stress}. An image's derivatives are called "
            "F1, F2 and so on, and a flow's U and DU need field='vector'"
        )
    known = [array_name(space, whole) for whole in space.wholes(space.min_order + 1)]
    message = f"there is no tensor {name[:40]!r} among those of {space}: {', '.join(known)}"
    if space.field == "vector":
        message += " and so on. U itself needs min_order=0"
    elif is_jet:
        message += " and so on"
    raise InputError(message)


def _candidates(space: Space, name: str) -> list[Whole]:
    if space.tensors:
        return space.wholes(0)
    if space.field == "vector":
        match = re.fullmatch(_FIELD_NAME, name)
        return space.wholes(min(int(match[1] or 1), MAX_ORDER)) if match else []
    order = _jet_order(name)
    if order is None or order > MAX_ORDER:
        return []
    tensors = [Tensor(order, channel) for channel in range(space.channels)]
    return [space.whole_of(tensor) for tensor in tensors if space.has(tensor)]
