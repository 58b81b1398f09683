"""A tensor-valued formula as the tree that stands for it: its contraction with the marked tensor.

That contraction sees only the share of a tensor that is of the marked kind. So each symmetry of the
kind is proved first, and a tensor that lacks one is refused with the reason.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from random import Random

from rdialg.algebra.coordinates import is_odd_monomial
from rdialg.algebra.parts import InParts, marked_for_entry
from rdialg.algebra.traceless import completion
from rdialg.errors import InputError
from rdialg.kinds import FIRST_MARKED, MARKED_NAME, Kind, Part, is_marked
from rdialg.notation.complex_values import is_zero
from rdialg.notation.contractions import contraction_of
from rdialg.notation.tensors.algebra import (
    Array,
    TensorValue,
    Term,
    added,
    described,
    einsum,
    epsilon,
    of_order,
    of_symbols,
    of_whole,
    permuted,
    subtracted,
    unlabelled,
)
from rdialg.notation.tensors.closing import filled, tree_of
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    Product,
    Sum,
    fold,
    is_leaf,
    is_tensor_valued,
    with_leaves,
)
from rdialg.notation.values import Point, coordinates_of, is_surely_not_zero, value_at
from rdialg.operators.graph import Operator, point_channels
from rdialg.operators.words import marked_multiple
from rdialg.space import Space

_FIRST_PROBE = FIRST_MARKED * 3 // 4  # the number of a vector that no space has
# The symmetries of each order, the narrowest first.
_SYMMETRIES = {1: "S", 2: "HSAT", 3: "HSVT", 4: "HSET"}


def formula_of(space: Space, value: Node | TensorValue) -> Node:
    """Return the tree of a formula, or refuse one whose value is not of the space's kind."""
    reason = misfit(space, value)
    if reason is None:
        return paired(space, value) if isinstance(value, TensorValue) else value
    if space.covariants:
        raise InputError(
            f"by --covariants or the other formulas, the value is {space.covariants}, but {reason}"
        )
    assert isinstance(value, TensorValue)
    kind = kind_of(space, [value])
    raise InputError(
        f"{reason}, where a number is needed; for such values give --covariants {kind}"
    )


def misfit(space: Space, value: Node | TensorValue) -> str | None:
    """Return why a value is not of the kind that a space's formulas have, if it is not."""
    marked = space.marked
    if not isinstance(value, TensorValue):
        return _misfit_of_tree(space, value) if marked else None
    if marked is None or value.order != marked.kind.order:
        return f"it is {described(value)}"
    if is_tensor_valued(probed(value)):
        return f"it is a tensor, and holds {MARKED_NAME} too"
    return _lacking_symmetry(unlabelled(value), marked.kind)


def paired(space: Space, tensor: TensorValue) -> Node:
    """Return the full contraction of a tensor with the marked one."""
    assert space.marked
    tensor = unlabelled(tensor)
    axes = range(tensor.order)
    marked = of_whole(space, space.marked)
    if space.keeps_lengths:
        return tree_of(einsum([(tensor, axes), (marked, axes)], []))
    # SL keeps no dot product, so there each pair of indices is joined by an ε.
    links = [(epsilon(space), [axis, str(axis)]) for axis in axes]
    return tree_of(einsum([(tensor, axes), *links, (marked, list(map(str, axes)))], []))


def unpaired(space: Space, root: Node) -> TensorValue:
    """Return the tensor for which a tree stands, by its entries."""
    assert space.marked
    order = space.marked.kind.order
    every = product(range(space.dimension), repeat=order)
    entries = {axes: _at_marked(space, root, marked_for_entry(space, axes)) for axes in every}
    return of_symbols(space, order, [Array(entries)])


def _at_marked(space: Space, root: Node, values: InParts) -> Node:
    """Return a tree with numbers for the marked tensor. Those that are not given are zero."""
    zeros = dict.fromkeys(space.variables(space.marked_tensors), Fraction(0))
    component = completion(zeros | values)

    def as_array(part: Part) -> Array:
        entries = {}
        for axes in product(range(space.dimension), repeat=part.kind.order):
            sign, stored = part.kind.stored_entry(axes)
            if sign:
                entries[axes] = sign * component((part, *map(stored.count, range(space.dimension))))
        return Array(entries)

    def replaced(leaf: Node) -> Node:
        if not is_tensor_valued(leaf):
            return leaf
        if not isinstance(leaf, Operator):
            assert isinstance(leaf, Derivative)
            return component(leaf.variable)
        factors = []
        for factor in contraction_of(leaf):
            if isinstance(factor.symbol, Part) and is_marked(factor.symbol):
                factor = factor._replace(symbol=as_array(factor.symbol))
            factors.append(factor)
        term = Term(Fraction(marked_multiple(leaf)), (), tuple(factors))
        return tree_of(TensorValue(space, 0, (term,)))

    return with_leaves(root, replaced)


def marked_degree(root: Node) -> int | None:
    """Return the degree that every term has in the marked tensor, or None if they have none."""
    degrees = fold(root, _marked_degrees)
    if len(degrees) > 1:
        return None
    return next(iter(degrees), 0)


def _marked_degrees(node: Node, below: list[set[int | None]]) -> set[int | None]:
    """Return the degrees of a node's terms. Zero has no term, and None stands for no polynomial."""
    if isinstance(node, Fraction):
        return {0} if node else set()
    if isinstance(node, Operator):
        return {len(list(filter(is_marked, point_channels(node))))}
    if isinstance(node, Sum):
        return set().union(*below)
    if isinstance(node, Product):
        if not all(below):
            return set()
        degrees = [next(iter(each)) if len(each) == 1 else None for each in below]
        return {None} if None in degrees else {sum(filter(None, degrees))}
    if isinstance(node, Power) and node.exponent == 1:
        return below[0]
    if is_leaf(node) and is_tensor_valued(node):
        return {1} if isinstance(node, Derivative) else {None}
    return {0} if set().union(*below) <= {0} else {None}


def _misfit_of_tree(space: Space, root: Node) -> str | None:
    if not is_tensor_valued(root):
        return None if is_zero_tree(space, root) else "it is a number"
    return None if marked_degree(root) == 1 else f"it is not linear in {MARKED_NAME}"


def is_symmetric(matrix: TensorValue) -> bool:
    """Decide whether a matrix is symmetric."""
    return _is_kept_by(matrix, (1, 0))


def _lacking_symmetry(tensor: TensorValue, kind: Kind) -> str | None:
    if kind.symmetry == "A":
        if _is_skew(tensor):
            return None
        return "it is not skew: it is symmetric" if is_symmetric(tensor) else "it is not skew"
    for axes, lack in _permutations(kind):
        if _is_kept_by(tensor, axes):
            continue
        if tensor.order > 2:
            return f"it is not symmetric {lack}"
        return "it is not symmetric: it is skew" if _is_skew(tensor) else "it is not symmetric"
    if kind.symmetry == "H" and tensor.order > 1:
        rest = range(2, tensor.order)
        if not _vanishes(einsum([(tensor, ["i", "i", *rest])], rest)):
            return "its trace is not zero"
    return None


def _permutations(kind: Kind) -> Iterator[tuple[list[int], str]]:
    """Yield the exchanges of indices that generate a kind's symmetry, with their words."""
    first_places = {
        "S": range(kind.order - 1),
        "H": range(kind.order - 1),
        "V": range(1, kind.order - 1),
        "E": range(0, 3, 2),
    }
    for place in first_places.get(kind.symmetry, ()):
        axes = list(range(kind.order))
        axes[place : place + 2] = place + 1, place
        yield axes, f"in its indices {place + 1} and {place + 2}"
    if kind.symmetry == "E":
        yield [2, 3, 0, 1], "in its two pairs of indices"


def _is_kept_by(tensor: TensorValue, axes: Sequence[int]) -> bool:
    return _vanishes(subtracted(tensor, permuted(tensor, axes)))


def _is_skew(matrix: TensorValue) -> bool:
    return _vanishes(added(matrix, permuted(matrix, (1, 0))))


def _vanishes(tensor: TensorValue) -> bool:
    """Decide whether a tensor is zero, by whether it is so with any vectors in its indices.

    As operators, most terms then cancel as graphs, and nothing has to be multiplied out.
    """
    return is_zero_tree(tensor.space, probed(tensor))


def probed(tensor: TensorValue) -> Node:
    """Return a tensor with a vector of its own in each index, which is a tree that fixes it."""
    numbers = range(_FIRST_PROBE, _FIRST_PROBE + tensor.order)
    vectors = [Part(number, f"probe{number}", Kind("S", 1), 1) for number in numbers]
    return filled(tensor, [of_symbols(tensor.space, 1, [vector]) for vector in vectors])


def is_zero_tree(space: Space, root: Node) -> bool:
    """Decide whether a tree is zero. One value is the quick proof that it is not."""
    if is_surely_not_zero(value_at(space, root, _some_point(space, root))):
        return False
    return is_zero(space, root)


def _some_point(space: Space, root: Node) -> Point:
    source = Random(0)
    return {key: source.randint(1, 1 << 30) for key in coordinates_of(space, root)}


def kind_of(space: Space, tensors: Iterable[TensorValue], *, general: bool = False) -> Kind:
    """Return the narrowest kind that some tensors all have, or the most general of their order."""
    first, *others = plain = [unlabelled(tensor) for tensor in tensors]
    for other in others:
        if other.order != first.order:
            raise InputError(f"{described(first)} and {described(other)} cannot be used together")
    symmetries = _SYMMETRIES.get(first.order, "HS")
    if general:
        symmetries = symmetries[-1]
    elif not space.keeps_lengths:
        symmetries = "S"
    for symmetry in symmetries:
        kind = Kind(symmetry, first.order)
        if not any(_lacking_symmetry(tensor, kind) for tensor in plain):
            is_pseudo = space.has_reflections and not general and _are_pseudo(plain)
            return kind._replace(is_pseudo=is_pseudo)
    if not space.keeps_lengths:
        raise InputError("under SL a formula's value is a number or a symmetric tensor")
    raise InputError(f"{of_order(first.order)} can be a formula's value only if it is symmetric")


def _are_pseudo(tensors: Iterable[TensorValue]) -> bool:
    """Tell whether a mirror is seen to negate some tensors, and to keep none.

    This only chooses a kind. Whether a formula is a covariant of that kind is proved elsewhere.
    """
    signs = set()
    for tensor in tensors:
        root = probed(tensor)
        point = _some_point(tensor.space, root)
        mirrored = {
            key: -value if isinstance(key, tuple) and is_odd_monomial([key]) else value
            for key, value in point.items()
        }
        before, after = (value_at(tensor.space, root, each) for each in (point, mirrored))
        if is_surely_not_zero(before) and after is not None:
            signs.add(not is_surely_not_zero(before + after))
    return signs == {True}


def space_with_values(space: Space, values: Iterable[object], *, general: bool = False) -> Space:
    """Return a space of invariants with the kind of the tensors among some values, if any."""
    tensors = [value for value in values if isinstance(value, TensorValue)]
    if space.covariants or not tensors:
        return space
    kind = kind_of(space, tensors, general=general)
    if kind.symmetry != "S" and not space.keeps_lengths:  # an identity holds under any group
        space = space.under_rotations()
    return space._replace(covariants=str(kind))
