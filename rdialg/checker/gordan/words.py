"""The live words, the targets that they need spanned, and the top degree (theorems 3 to 5).

Nothing here reads the file. The words are built by length from the helpers' cells, so a file cannot
leave one out.
"""

from collections import defaultdict
from collections.abc import Iterator

from ..faults import require
from .cells import Cell, Form, System, cell_sum
from .spanned import Shown

Word = tuple[Cell, ...]  # sorted


def least_top_degree(system: System, shown: Shown) -> int:
    """Check that every target is spanned, and return the least degree that theorem 5 allows."""
    top = max([1, *(degree for form in system.forms for degree in form.modulus_degrees)])
    for word in _Words(system, shown).live():
        for target in _targets(system, word):
            require(
                shown.is_spanned(target), f"Gordan's rule reaches {target}, which has no record"
            )
        if _is_end(system, word):
            top = max(top, cell_sum(word).degree)
    return top


def _first_form(cell: Cell) -> int:
    return next(number for number, count in enumerate(cell.counts) if count)


def _targets(system: System, word: Word) -> Iterator[Cell]:
    """Yield a word's targets. With a cell of order 0 no index is in the range (theorem 4)."""
    cell = cell_sum(word)
    least = min([factor.order for factor in word])
    for form in system.form_cells[: _first_form(cell) + 1]:
        for r in range(cell.order - least + 1, min(cell.order, form.order) + 1):
            system.budget.spend(len(cell.counts))
            yield cell_sum([cell, form], r)


def _of_order_0(system: System, word: Word) -> tuple[int, int]:
    """Return how many of a word's cells are of order 0 and even, and of order 0 and odd."""
    are_odd = [system.is_odd(cell) for cell in word if cell.order == 0]
    return are_odd.count(False), are_odd.count(True)


def _is_end(system: System, word: Word) -> bool:
    even, odd = _of_order_0(system, word)
    if (even, len(word)) == (1, 1) or (odd, len(word)) == (2, 2):
        return True
    cell = cell_sum(word)
    return even == 0 and odd <= 1 and Form(cell.order, system.is_odd(cell)) in system.marked


def _is_needed(system: System, word: Word) -> bool:
    """Tell whether a word of several cells is of a kind that the format's page lists."""
    even, odd = _of_order_0(system, word)
    if even or odd > 1:
        return odd == len(word) == 2
    cell = cell_sum(word)
    if any(cell.order <= form.order for form in system.marked):
        return True
    least = min([factor.order for factor in word])
    return least > 0 and cell.order - least < system.forms[_first_form(cell)].order


class _Words:
    """The words that are needed and live."""

    def __init__(self, system: System, shown: Shown) -> None:
        self._system, self._shown = system, shown
        self._ancestries: dict[Cell, list[list[Cell]]] = defaultdict(list)  # of each helper in it
        for cell, ancestors in zip(shown.cells, shown.ancestors, strict=True):
            self._ancestries[cell].append(sorted(ancestors))
        self._all_dead: dict[tuple[Cell, Cell], bool] = {}

    def live(self) -> Iterator[Word]:
        """Yield them by length. There are finitely many, as each kind bounds its orders."""
        singles = [(cell,) for cell in sorted(self._ancestries)]
        yield from singles
        words: list[Word] = [word for word in singles if self._can_pair(word[0])]
        while words:
            longer = []
            for word in self._one_longer(words):
                if not self._is_killed(word):
                    yield word
                    longer.append(word)
            words = longer

    def _can_pair(self, cell: Cell) -> bool:
        """Tell whether a cell may stand in a longer word that is needed."""
        system = self._system
        bounds = [
            system.forms[_first_form(cell)].order - 1,
            *(form.order for form in system.marked),
        ]
        return cell.order <= max(0, *bounds)

    def _one_longer(self, words: list[Word]) -> Iterator[Word]:
        """Yield the needed words that leave one of these whichever cell is taken out."""
        known = set(words)
        last_cells = defaultdict(list)
        for word in words:
            last_cells[word[:-1]].append(word[-1])
        # Such a word leaves one of them without its last cell, and one without the cell before.
        for word in words:
            for last in last_cells[word[:-1]]:
                if last < word[-1]:
                    continue
                longer = (*word, last)
                self._system.budget.spend(len(longer))
                if _is_needed(self._system, longer) and all(
                    rest in known for _, rest in _without_one(longer)
                ):
                    yield longer

    def _is_killed(self, word: Word) -> bool:
        """Tell whether a word fails the second or the third condition for being live."""
        if self._shown.is_dead(cell_sum(word)):
            return True
        return any(self._kills(cell_sum(rest), cell) for cell, rest in _without_one(word))

    def _kills(self, killer: Cell, victim: Cell) -> bool:
        """Tell whether one cell kills every helper in another."""
        for ancestors in self._ancestries[victim]:
            self._system.budget.spend(1)
            if not any(self._transvectants_die(killer, ancestor) for ancestor in ancestors):
                return False
        return True

    def _transvectants_die(self, first: Cell, second: Cell) -> bool:
        if (first, second) not in self._all_dead:
            indices = range(min(first.order, second.order) + 1)
            self._system.budget.spend(len(indices))
            cells = (cell_sum([first, second], index) for index in indices)
            self._all_dead[first, second] = all(map(self._shown.is_dead, cells))
        return self._all_dead[first, second]


def _without_one(word: Word) -> Iterator[tuple[Cell, Word]]:
    for at, cell in enumerate(word):
        yield cell, word[:at] + word[at + 1 :]
