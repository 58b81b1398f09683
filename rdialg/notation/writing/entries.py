"""Formulas in the entries of whole tensors, such as ``A_yx``, and a tensor value entry by entry.

The algebra's variables are the components of parts, which users do not have. Each is a linear form
in the entries (`algebra.parts`), so a formula is multiplied out in a ring of the entries.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, expected_terms
from rdialg.algebra.parts import axes_of, in_entries, marked_for_entry
from rdialg.algebra.rings import as_fmpq
from rdialg.algebra.traceless import in_free_components
from rdialg.errors import TooLargeError
from rdialg.kinds import Axes, Whole, is_marked
from rdialg.limits import MAX_TERMS
from rdialg.notation.evaluation import polynomial
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.printing import Label, axis_letters, polynomial_tree
from rdialg.notation.tree import (
    Derivative,
    Node,
    first_division,
    is_plain,
    tensors_in,
    with_leaves,
)
from rdialg.notation.writing.polynomials import components_in, with_polynomials
from rdialg.notation.writing.style import Style
from rdialg.operators.census import multisets
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, Variable, free_exponents, tensor_of

Written: TypeAlias = "Node | list[Written]"  # a tree to print, or a tensor's entries as lists

_FIELD_COMPONENTS = "uvw"


class Entry(NamedTuple):
    """One entry of a whole tensor. Entries sort in the order of reading."""

    number: int  # of the tensor's first part
    order: int
    axes: Axes


class EntryRing(DerivativeRing):
    """Polynomials in the entries of whole tensors, and in the marked tensor's components."""

    def __init__(self, space: Space, tensors: Iterable[Tensor]) -> None:
        wholes = {space.whole_of(tensor) for tensor in tensors if not is_marked(tensor.channel)}
        self.whole_at = {
            _entry(whole, axes): whole for whole in wholes for axes in _free_entries(space, whole)
        }
        super().__init__(space, space.marked_tensors, sorted(self.whole_at))
        self._linear_forms: dict[Variable, fmpq_mpoly] = {}

    def component(self, variable: Variable) -> fmpq_mpoly:
        """Return a part's component."""
        if is_marked(variable[0]):
            return super().component(variable)
        if variable not in self._linear_forms:
            whole = self.space.whole_of(tensor_of(variable))
            if whole.kind.symmetry == "H":
                free = in_free_components(variable)
                weights = {axes_of(each[1:]): Fraction(n) for each, n in free.items()}
            else:
                weights = in_entries(whole, variable)
            terms = {(_entry(whole, axes),): weight for axes, weight in weights.items()}
            self._linear_forms[variable] = self.from_terms(terms)
        return self._linear_forms[variable]

    def entry_of(self, paired: fmpq_mpoly, axes: Axes) -> fmpq_mpoly:
        """Return an entry of the tensor that a polynomial, linear in the marked one, stands for."""
        return self.add(
            as_fmpq(weight) * paired.derivative(self._index[variable])
            for variable, weight in marked_for_entry(self.space, axes).items()
        )


def _entry(whole: Whole, axes: Axes) -> Entry:
    return Entry(int(whole.parts[0]), whole.kind.order, axes)


def _free_entries(space: Space, whole: Whole) -> list[Axes]:
    if whole.kind.symmetry == "H":
        return list(map(axes_of, free_exponents(whole.kind, space.dimension)))
    return whole.kind.stored_entries(space.dimension)


def in_entries_as_written(style: Style, root: Node) -> Written:
    """Return a tree whose components are entries. Its operators stay, if its value can."""
    space = style.space
    components = components_in(root)
    if any(is_marked(leaf.channel) for leaf in components):
        return in_entries_expanded(style, root)
    if not space.has_parts:
        return root
    wholes = {space.whole_of(tensor_of(leaf.variable)) for leaf in components}
    if any(len(whole.parts) > 1 for whole in wholes):
        return _with_entries(style, root)

    def relabelled(leaf: Node) -> Node:
        if not isinstance(leaf, Derivative):
            return leaf
        whole = space.whole_of(tensor_of(leaf.variable))
        return _leaf(style, whole, axes_of(leaf.powers))

    return with_leaves(root, relabelled)


def in_entries_expanded(style: Style, root: Node) -> Written:
    """Return a tree multiplied out in the entries; a covariant as the lists of its own entries."""
    space = style.space
    tensors = tensors_in(root)
    is_tensor = any(is_marked(tensor.channel) for tensor in tensors)
    if is_plain(root) and first_division(root) is None:
        ring = EntryRing(space, tensors)
        value = polynomial(root, ring)
        if is_tensor:
            return _by_entry(space, lambda axes: _tree(style, ring, ring.entry_of(value, axes)))
        return _tree(style, ring, value)
    expanded = multiplied_out(space, root)
    if not is_tensor:
        return _with_entries(style, expanded)

    def entry(axes: Axes) -> Node:
        unit = marked_for_entry(space, axes)

        def at_unit(leaf: Node) -> Node:
            if isinstance(leaf, Derivative) and is_marked(leaf.channel):
                return unit.get(leaf.variable, Fraction(0))
            return leaf

        return _with_entries(style, multiplied_out(space, with_leaves(expanded, at_unit)))

    return _by_entry(space, entry)


def _by_entry(space: Space, entry: Callable[[Axes], Node]) -> Written:
    """Return a value's entries as nested lists, the first index outermost."""
    assert space.marked
    kind = space.marked.kind
    if space.dimension**kind.order > MAX_TERMS:
        raise TooLargeError(f"the tensor has more than the limit of {MAX_TERMS:,} entries")
    once = cache(entry)

    def below(axes: Axes) -> Written:
        if len(axes) < kind.order:
            return [below((*axes, axis)) for axis in range(space.dimension)]
        sign, stored = kind.stored_entry(axes)
        return once(stored if sign == 1 else axes)

    return below(())


def _with_entries(style: Style, root: Node) -> Node:
    def changed(piece: Node) -> Node:
        ring = EntryRing(style.space, tensors_in(piece))
        return _tree(style, ring, polynomial(piece, ring))

    return with_polynomials(root, changed) if style.space.has_parts else root


def _tree(style: Style, ring: EntryRing, value: fmpq_mpoly) -> Node:
    return polynomial_tree(ring.to_terms(value), _leaves(style, ring))


def _leaves(style: Style, ring: EntryRing) -> dict[Entry, Node]:
    return {
        entry: _leaf(style, whole, entry.axes) for entry, whole in sorted(ring.whole_at.items())
    }


def _leaf(style: Style, whole: Whole, axes: Axes) -> Node:
    space = style.space
    if not space.has_parts:
        return Derivative(whole.parts[0], tuple(map(axes.count, range(space.dimension))))
    name = whole.name
    if space.field == "vector":
        name, axes = _FIELD_COMPONENTS[axes[0]], axes[1:]
    symbol = style.name(name)
    return Label(style.subscripted(symbol, axis_letters(axes)) if axes else symbol)


def terms_in_entries(space: Space, root: Node) -> dict[tuple[str, ...], Fraction]:
    """Return the terms of a polynomial whose value is a number, with the entries by name."""
    style, ring = Style(space), EntryRing(space, tensors_in(root))
    names = {entry: style.printed(leaf) for entry, leaf in _leaves(style, ring).items()}
    terms = ring.to_terms(polynomial(root, ring))
    return {tuple([names[entry] for entry in factors]): terms[factors] for factors in terms}


def expected_length(space: Space, operator: Operator) -> int:
    """Return roughly how many terms an operator has in the entries, without multiplying it out."""
    if not space.is_general:
        return expected_terms(space, operator)
    wholes = Counter(map(space.whole_of, point_tensors(operator)))
    sizes = {whole: len(_free_entries(space, whole)) for whole in wholes}
    monomials = prod(multisets(sizes[whole], power) for whole, power in wholes.items())
    return monomials // 2 ** (space.dimension - 1)  # as in `expected_terms`
