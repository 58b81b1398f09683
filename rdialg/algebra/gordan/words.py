"""The products that Gordan's rule has to follow, and the cells that they reach.

A *word* is a multiset of cells that hold helpers, and stands for all products of one helper from
each. Only two kinds matter: the short ones, whose targets have to be spanned (theorem 4), and the
ends, which may be generators of the ring or of a module (theorem 5).
"""

from collections.abc import Iterator

from rdialg.algebra.gordan.cells import Cell, Form, System, product_cell

Word = tuple[Cell, ...]  # in the order in which the cells got their helpers


def targets(system: System, word: Word) -> Iterator[tuple[Cell, int]]:
    """Yield the cells that a word reaches, each with the index of its transvectant.

    >>> quartic = System((Form(4),))
    >>> [(cell.order, r) for cell, r in targets(quartic, (quartic.form_cell(0),))]
    [(6, 1), (4, 2), (2, 3), (0, 4)]
    """
    cell = product_cell(word)
    longest_factor = cell.order - min([factor.order for factor in word])
    for form in range(cell.first_form + 1):
        highest = min(cell.order, system.forms[form].order)
        for r in range(longest_factor + 1, highest + 1):
            yield cell.times(system.form_cell(form), r), r


def is_end(system: System, word: Word) -> bool:
    """Tell whether a word's products may be generators of the ring or of a module."""
    cell = product_cell(word)
    is_odd = system.is_odd(cell)
    if cell.order == 0 and not is_odd:
        return len(word) == 1 or _is_odd_pair(system, word)
    return Form(cell.order, is_odd) in system.marked and _lacks_invariants(system, word)


def matters(system: System, word: Word) -> bool:
    """Tell whether a word of several cells is short, or is an end, or may grow into an end."""
    cell = product_cell(word)
    least = min([factor.order for factor in word])
    if least and cell.order - least < system.forms[cell.first_form].order:
        return True
    if _is_odd_pair(system, word):
        return True
    return _fits_a_module(system, cell) and _lacks_invariants(system, word)


def can_grow(system: System, word: Word) -> bool:
    """Tell whether a word may be part of a longer one that matters."""
    if not _lacks_invariants(system, word):
        return False
    cell = product_cell(word)
    if _fits_a_module(system, cell) or cell.order == 0:
        return True
    has_order_0 = any(factor.order == 0 for factor in word)
    return cell.order < system.forms[cell.first_form].order and not has_order_0


def subwords(word: Word) -> Iterator[tuple[Cell, Word]]:
    """Yield each cell of a word, with the word that is left without it."""
    for at, cell in enumerate(word):
        if cell not in word[:at]:
            yield cell, word[:at] + word[at + 1 :]


def _fits_a_module(system: System, cell: Cell) -> bool:
    return any(cell.order <= form.order for form in system.marked)


def _is_odd_pair(system: System, word: Word) -> bool:
    return len(word) == 2 and all(cell.order == 0 and system.is_odd(cell) for cell in word)


def _lacks_invariants(system: System, word: Word) -> bool:
    """Tell whether no factor of a word's products is an invariant, as two odd ones would be."""
    of_order_0 = [cell for cell in word if cell.order == 0]
    return len(of_order_0) <= 1 and all(map(system.is_odd, of_order_0))
