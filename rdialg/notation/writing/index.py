"""Index notation, such as ``f_i f_ij f_j``, which every operator has."""

from rdialg.notation.contractions import (
    DELTA,
    EPSILON,
    FIRST_SUMMED,
    Contraction,
    Indexed,
    contraction_of,
    renamed,
    slots_by_index,
)
from rdialg.notation.printing import Label
from rdialg.notation.tree import Node, Product, summed
from rdialg.notation.writing.projection import marked_part, value_of
from rdialg.notation.writing.style import Style
from rdialg.operators.graph import Operator
from rdialg.space import channel_name


def with_indices(style: Style, operator: Operator) -> Node:
    """Return an operator in index notation. A value's axes are the free indices i, j, k, ...

    >>> from rdialg.space import Space
    >>> with_indices(Style(Space()), Operator(((0, 1, 1, 0), (0, 2, 1, 0)))).name
    'f_i f_ij f_j'
    """
    part = marked_part(operator)
    if part is None:
        tensors = _arranged(style, contraction_of(operator))
        sign, chained = _chained(tensors)
        if sign < 0:  # no minus sign is worth more than indices that follow each other
            chained = tensors
        return Label(_spelled(style, chained), is_product=True)
    terms = []
    for coefficient, term in value_of(style.space, operator, part):
        sign, chained = _chained(_arranged(style, term))
        terms.append(Product((sign * coefficient, Label(_spelled(style, chained)))))
    return summed(terms)


def _arranged(style: Style, contraction: Contraction) -> Contraction:
    """Return the tensors in the order of reading, with the indices numbered as they are met."""
    # The value's letters are not used for sums, even inside a scalar factor's brackets.
    marked = style.space.marked
    first_summed = marked.kind.order if marked else 0
    tensors = _in_reading_order(contraction)
    met = [index for tensor in tensors for index in tensor.indices if index >= FIRST_SUMMED]
    names = {index: name for name, index in enumerate(dict.fromkeys(met), first_summed)}
    return tuple(map(_with_rising_indices, renamed(tensors, names)))


def _with_rising_indices(tensor: Indexed) -> Indexed:
    """Put a tensor's indices in order, as far as that keeps its sign."""
    symbol, indices = tensor
    if not tensor.is_alternating:
        return Indexed(symbol, tuple(sorted(indices)))
    start = indices.index(min(indices)) if len(indices) == 3 else 0
    return Indexed(symbol, indices[start:] + indices[:start])


def _chained(tensors: Contraction) -> tuple[int, Contraction]:
    """Turn each matrix to begin with the index that it shares with the tensor before it."""
    sign, chained, before = 1, [], {0}  # a value's first index leads
    for tensor in tensors:
        symbol, indices = tensor
        is_matrix = len(indices) == 2 and symbol not in (DELTA, EPSILON)
        if is_matrix and indices[1] in before and indices[0] not in before:
            indices = indices[::-1]
            if tensor.is_alternating:
                sign = -sign
        chained.append(Indexed(symbol, indices))
        before = set(indices)
    return sign, tuple(chained)


def _spelled(style: Style, tensors: Contraction) -> str:
    constants = [tensor for tensor in tensors if tensor.symbol in (DELTA, EPSILON)]
    others = [tensor for tensor in tensors if tensor not in constants]
    return style.blank.join([_tensor(style, tensor) for tensor in constants + others])


def _in_reading_order(contraction: Contraction) -> Contraction:
    """Return the tensors depth first, so that a chain of matrices reads from left to right."""

    def as_start(position: int) -> tuple[int, ...]:
        symbol, indices = tensor = contraction[position]
        lowest_free = min(*indices, FIRST_SUMMED)
        return lowest_free, symbol != EPSILON, len(indices), tensor.is_alternating, symbol

    slots = slots_by_index(tensor.indices for tensor in contraction)
    pending = sorted(range(len(contraction)), key=as_start)[::-1]
    visited: dict[int, Indexed] = {}
    while pending:
        position = pending.pop()
        if position in visited:
            continue
        symbol, indices = visited[position] = contraction[position]
        # What is pushed last comes next: a matrix's second index, but an ε's first.
        for index in indices[::-1] if symbol == EPSILON else indices:
            pending += [neighbour for neighbour, _ in slots[index]]
    return tuple(visited.values())


def _tensor(style: Style, tensor: Indexed) -> str:
    symbol, indices = tensor
    if symbol == DELTA:
        return style.with_indices(style.delta, indices)
    if symbol == EPSILON:
        return style.with_indices(style.epsilon, indices)
    return style.with_indices(style.name(channel_name(symbol)), indices)
