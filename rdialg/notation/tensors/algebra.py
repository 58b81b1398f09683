"""Tensors as sums of contractions, with the few operations from which all others are made.

Nothing is multiplied out here. A product only joins indices, so a word of twelve matrices stays
one term, and `closing` turns it into one operator once no index is free.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, product
from math import prod
from typing import Literal, NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Axes, Whole
from rdialg.limits import MAX_DEGREE, MAX_DIGITS, MAX_ORDER
from rdialg.notation.contractions import (
    DELTA,
    EPSILON,
    FIRST_SUMMED,
    Contraction,
    Indexed,
    has_zero_trace,
    renamed,
    simplified,
)
from rdialg.notation.tensors.wholes import entry_of
from rdialg.notation.tree import Node, constant_of, factors_of, is_leaf
from rdialg.space import Space

MAX_TERMS = 4096  # of a tensor: twelve factors, each the sum of two
_MAX_WORK = MAX_TERMS * 14**2  # so many terms still fit with a marked point and an ε
_MAX_ARRAY_ORDER = 7  # of a tensor that is known by its entries alone
_MAX_WEIGHT_BITS = 4 * MAX_DIGITS


class Array(int):
    """A tensor that is known by its entries. In a contraction it stands in a channel's place."""

    entries: dict[Axes, Node]  # those that are not plainly zero

    def __new__(cls, entries: dict[Axes, Node]) -> "Array":
        array = super().__new__(cls, EPSILON - 1)
        array.entries = {axes: entry for axes, entry in entries.items() if entry != 0}
        return array

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    def __hash__(self) -> int:
        return id(self)


class Term(NamedTuple):
    """A number, times some trees, times a contraction."""

    weight: Fraction
    scalars: tuple[Node, ...]
    contraction: Contraction


@dataclass(frozen=True)
class TensorValue:
    """A tensor-valued expression. The free indices of its terms are the numbers of its axes."""

    space: Space
    order: int
    terms: tuple[Term, ...]
    labels: tuple[str, ...] = ()  # in index notation, each axis's letter
    lies: Literal["column", "row", "either"] = "column"  # of a vector, in a product without signs
    is_written_out: bool = False  # in brackets, so that it can be a row of a larger one


def described(value: object) -> str:
    """Return what a message calls a value."""
    return of_order(value.order if isinstance(value, TensorValue) else 0)


def of_order(order: int) -> str:
    """Return what a message calls a tensor of some order."""
    return {0: "a number", 1: "a vector", 2: "a matrix"}.get(order, f"a tensor of order {order}")


def of_symbols(space: Space, order: int, symbols: Iterable[int]) -> TensorValue:
    """Return the sum of some channels' tensors, or δ, ε or an array alone."""
    axes = tuple(range(order))
    terms = [Term(Fraction(1), (), (Indexed(symbol, axes),)) for symbol in symbols]
    return TensorValue(space, order, tuple(terms))


def identity(space: Space) -> TensorValue:
    """Return δ."""
    return of_symbols(space, 2, [DELTA])


def epsilon(space: Space) -> TensorValue:
    """Return ε, which has an index for each axis."""
    return of_symbols(space, space.dimension, [EPSILON])


def of_whole(space: Space, whole: Whole) -> TensorValue:
    """Return a whole tensor. A general matrix is the sum of its parts; others are only arrays."""
    order = whole.kind.order
    if len(whole.parts) == 1 or order == 2:
        return of_symbols(space, order, whole.parts)
    if order > _MAX_ARRAY_ORDER:
        raise TooLargeError(
            f"a whole tensor is read up to the order {_MAX_ARRAY_ORDER}; name its parts"
        )
    every = product(range(space.dimension), repeat=order)
    entries = {axes: entry_of(whole, axes, space.dimension) for axes in every}
    return of_symbols(space, order, [Array(entries)])


def of_rows(space: Space, rows: Sequence[Node | TensorValue]) -> TensorValue:
    """Return the tensor that is written in brackets, by its entries or by such rows."""
    if len(rows) != space.dimension:
        raise InputError(
            f"in {space.dimension} dimensions a bracket of entries has {space.dimension}, "
            f"not {len(rows)}"
        )
    entries: dict[Axes, Node] = {}
    orders = set()
    for axis, row in enumerate(rows):
        if not isinstance(row, TensorValue):
            entries[axis,] = row
            orders.add(1)
            continue
        if not row.is_written_out:
            raise InputError("brackets with commas hold a tensor's entries, and no whole tensors")
        array = row.terms[0].contraction[0].symbol
        assert isinstance(array, Array)
        entries.update({(axis, *axes): entry for axes, entry in array.entries.items()})
        orders.add(row.order + 1)
    if len(orders) > 1:
        raise InputError("the rows in these brackets are not nested equally deep")
    return replace(of_symbols(space, orders.pop(), [Array(entries)]), is_written_out=True)


def scaled(tensor: TensorValue, factor: Node) -> TensorValue:
    """Return a multiple of a tensor."""
    weight = Fraction(1)
    scalars = []
    for piece in factors_of(factor):
        number = constant_of(piece)
        if number is None:
            scalars.append(piece)
        else:
            weight *= number
    terms = [
        Term(weight * term.weight, (*scalars, *term.scalars), term.contraction)
        for term in tensor.terms
    ]
    return replace(tensor, terms=_collected(terms), is_written_out=False)


def added(*tensors: TensorValue) -> TensorValue:
    """Return the sum of tensors of one order."""
    terms = [term for tensor in tensors for term in tensor.terms]
    return replace(tensors[0], terms=_collected(terms), is_written_out=False)


def subtracted(first: TensorValue, second: TensorValue) -> TensorValue:
    """Return the difference of two tensors of one order."""
    return added(first, scaled(second, Fraction(-1)))


def einsum(
    factors: Sequence[tuple[TensorValue, Sequence[object]]], output: Sequence[object]
) -> TensorValue:
    """Return a product of labelled tensors, summed over the labels that are not in the output."""
    space = factors[0][0].space
    if len(output) > MAX_ORDER:
        raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
    _check_product([tensor for tensor, _ in factors])
    unused = count(FIRST_SUMMED)
    index_of = {label: axis for axis, label in enumerate(output)}
    choices = []
    for tensor, labels in factors:
        for label in labels:
            index_of.setdefault(label, next(unused))
        names = {axis: index_of[label] for axis, label in enumerate(labels)}
        for index in sorted(_summed_indices(tensor)):
            names[index] = next(unused)
        choices.append(
            [t._replace(contraction=renamed(t.contraction, names)) for t in tensor.terms]
        )
    terms = [_product(space, chosen) for chosen in product(*choices)]
    return TensorValue(space, len(output), _collected(terms))


def permuted(tensor: TensorValue, axes: Sequence[int]) -> TensorValue:
    """Return a tensor whose axes are these of the given one, as NumPy's transpose does."""
    return einsum([(tensor, range(tensor.order))], axes)


def contracted(first: TensorValue, second: TensorValue, times: int) -> TensorValue:
    """Return a product in which the first's last indices are summed with the second's first."""
    kept = first.order - times
    own = range(first.order)
    others = range(kept, kept + second.order)
    return einsum([(first, own), (second, others)], [*own[:kept], *others[times:]])


def unlabelled(tensor: TensorValue, labels: Sequence[str] | None = None) -> TensorValue:
    """Return a value of the index notation with its axes in some order: by default i, j, k, ..."""
    if not tensor.labels:
        return tensor
    if labels is None:
        labels = sorted(tensor.labels, key=lambda label: (int(label[1:] or 0), label[0]))
    return einsum([(tensor, tensor.labels)], labels)


def _summed_indices(tensor: TensorValue) -> set[int]:
    factors = (factor for term in tensor.terms for factor in term.contraction)
    return {index for factor in factors for index in factor.indices if index >= FIRST_SUMMED}


def _product(space: Space, terms: Sequence[Term]) -> Term:
    joined = tuple([factor for term in terms for factor in term.contraction])
    scalars = tuple([scalar for term in terms for scalar in term.scalars])
    if len(joined) + len(scalars) > 2 * MAX_DEGREE:  # δ's and ε's count too
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")
    multiple, contraction = simplified(space, joined)
    if is_plainly_zero(space, contraction):
        multiple = 0
    # Numbering the summed indices as they come makes S S² the same term as S² S.
    names: dict[int, int] = {}
    for factor in contraction:
        for index in factor.indices:
            if index >= FIRST_SUMMED:
                names.setdefault(index, FIRST_SUMMED + len(names))
    weight = prod((term.weight for term in terms), start=Fraction(multiple))
    return Term(weight, scalars, renamed(contraction, names))


def is_plainly_zero(space: Space, contraction: Contraction) -> bool:
    """Tell whether a contraction has the trace of a skew or traceless tensor."""
    known = [factor for factor in contraction if not isinstance(factor.symbol, Array)]
    return any(has_zero_trace(space, factor) for factor in known)


def scalar_key(node: Node) -> object:
    """Return what tells a factor from others. Comparing whole trees would take too long."""
    return node if is_leaf(node) else id(node)


def _collected(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Return a sum in which terms that plainly are alike are one."""
    totals: dict[object, Term] = {}
    for term in terms:
        keys = list(map(scalar_key, term.scalars))
        key = term.contraction, frozenset((each, keys.count(each)) for each in keys)
        if key in totals:
            term = term._replace(weight=term.weight + totals[key].weight)
        totals[key] = term
    kept = tuple([term for term in totals.values() if term.weight])
    _check_terms(len(kept))
    for weight, _, _ in kept:
        if weight.numerator.bit_length() + weight.denominator.bit_length() > _MAX_WEIGHT_BITS:
            raise TooLargeError(f"a coefficient is above the limit of {MAX_DIGITS:,} digits")
    return kept


def _check_product(tensors: list[TensorValue]) -> None:
    """Refuse a product before it is made. A term's work grows with the square of its length."""
    terms = prod(len(tensor.terms) for tensor in tensors)
    _check_terms(terms)
    length = 0
    for tensor in tensors:
        length += max((len(t.contraction) + len(t.scalars) for t in tensor.terms), default=0)
    if terms * length**2 > _MAX_WORK:
        raise TooLargeError(
            f"multiplied out, the tensor has {terms:,} terms of {length} factors, which is past "
            "the limit"
        )


def _check_terms(terms: int) -> None:
    if terms > MAX_TERMS:
        raise TooLargeError(
            f"multiplied out, the tensor has more than the limit of {MAX_TERMS:,} terms"
        )
