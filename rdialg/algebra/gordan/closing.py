"""The cells that have to be spanned, degree by degree, until no live word is left.

The helpers of one degree come from the words of the degree below. The largest cells come last, from
products of two late helpers. Such a word is often dead for a cheaper reason: one factor times an
*ancestor* of the other, from which that was built, is dead already (theorem 2c). So before a costly
word is followed, the smaller cells that could kill it are tried.

A `Closure` only asks. Whoever runs it answers each round of questions, here or on other machines.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import NamedTuple

from rdialg.algebra.gordan.cells import Cell, System, product_cell
from rdialg.algebra.gordan.covariants import Helpers, Transvectant
from rdialg.algebra.gordan.spanning import Answer, Question, Source
from rdialg.algebra.gordan.words import Word, can_grow, is_end, matters, subwords, targets

# A word whose cells are no larger is simply followed. This changes a certificate's bytes. It was
# the quicker of 40 and 100 for the jets of order 3 under O(3), and for three symmetric matrices.
_CHEAP_SIZE = 40


class Round(NamedTuple):
    """Cells that do not depend on each other. Every helper below the degree is known."""

    degree: int
    questions: list[Question]
    words: int  # of several cells, that were looked at to choose them

    @property
    def is_main(self) -> bool:
        """Whether its cells are of the degree itself, and not lower ones that may kill a word."""
        return self.questions[0].cell.degree == self.degree

    @property
    def description(self) -> str:
        """The words for its progress."""
        return f"Gordan's rule, degree {self.degree}"


class _Attempt(NamedTuple):
    """Cells that would kill a word if all were dead, and the size of the largest."""

    size: float
    cells: frozenset[Cell] = frozenset()


_HOPELESS = _Attempt(inf)


class Closure:
    """What is known so far. Once `rounds` has ended, no generator lies above `top_degree`."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.helpers = Helpers(system)
        self.top_degree = max([1, *(degree for form in system.forms for degree in form.moduli)])
        self._is_dead: dict[Cell, bool] = {}  # of the cells that have been asked about
        self._ancestors = [frozenset([cell]) for cell in self.helpers.cells]
        self._live: dict[int, list[Word]] = defaultdict(list)  # by degree
        self._growing: dict[int, dict[Word, None]] = defaultdict(dict)  # those that can, in order
        self._attempts: dict[tuple[Cell, Cell], _Attempt] = {}
        for cell in self.helpers.cells:
            self._keep((cell,))

    def rounds(self) -> Iterator[Round]:
        """Yield rounds of questions. Each answer must be absorbed, in order, before the next."""
        for degree in count(2):
            if degree > self._last_degree_ahead():
                return
            words = self._longer_words(degree)
            while True:
                words, cells = self._try_to_kill(words)
                if not cells:
                    break
                yield self._round(degree, [Question(cell) for cell in sorted(cells)], words)
            questions = self._questions(degree, words)
            if questions:
                yield self._round(degree, questions, words)
            for word in words:
                if not self._known_dead(product_cell(word)):
                    self._keep(word)

    def absorb(self, answer: Answer) -> None:
        """Take in what was found of a cell."""
        self._is_dead[answer.cell] = answer.is_dead
        for transvectant in answer.covariants:
            self._add_helper(transvectant, answer.cell)
        if answer.covariants:
            self._keep((answer.cell,))

    def _round(self, degree: int, questions: list[Question], words: list[Word]) -> Round:
        for question in questions:  # unless an answer says otherwise
            self._is_dead[question.cell] = False
        return Round(degree, questions, len(words))

    def _add_helper(self, transvectant: Transvectant, cell: Cell) -> None:
        product, form, _ = transvectant
        own = frozenset([cell, self.helpers.cell_of(product)])
        self._ancestors.append(own.union(*[self._ancestors[each] for each in (*product, form)]))
        self.helpers.append(transvectant)

    def _keep(self, word: Word) -> None:
        """Note a live word."""
        degree = product_cell(word).degree
        self._live[degree].append(word)
        if can_grow(self.system, word):
            self._growing[degree][word] = None
        if is_end(self.system, word):
            self.top_degree = max(self.top_degree, degree)

    def _last_degree_ahead(self) -> int:
        """Return a degree above which the live words so far lead to nothing."""
        last_live = max([degree for degree, words in self._live.items() if words], default=0)
        last_growing = max([degree for degree, words in self._growing.items() if words], default=0)
        return max(last_live + 1, 2 * last_growing)

    def _known_dead(self, cell: Cell) -> bool:
        if cell in self._is_dead:
            return self._is_dead[cell]
        return self.system.size(cell) == 0 and not self.system.holds_modulus(cell)

    def _longer_words(self, degree: int) -> list[Word]:
        """Return the words of a degree and of several cells that matter, and have live subwords."""
        in_cell = self.helpers.in_cell
        words = []
        for last_degree in range(1, degree):
            lasts = [word[0] for word in self._growing[last_degree] if len(word) == 1]
            for start in self._growing[degree - last_degree]:
                place = in_cell[start[-1]][0]
                words += [(*start, last) for last in lasts if in_cell[last][0] >= place]
        return [word for word in words if matters(self.system, word) and self._may_live(word)]

    def _may_live(self, word: Word) -> bool:
        cell = product_cell(word)
        for factor, rest in subwords(word):
            if rest not in self._growing[cell.degree - factor.degree]:
                return False
        return not self._known_dead(cell)

    def _is_tested(self, word: Word) -> bool:
        """Tell whether to ask if a word's own cell is dead. Others' targets are the smaller."""
        return is_end(self.system, word) or can_grow(self.system, word)

    def _questions(self, degree: int, words: list[Word]) -> list[Question]:
        """Return a degree's targets, and the cells of its words that are worth testing."""
        sources: dict[Cell, list[Source]] = defaultdict(list)
        for word in self._live[degree - 1]:
            for target, r in targets(self.system, word):
                sources[target].append((word, r))
        cells = {product_cell(word) for word in words if self._is_tested(word)}
        questions = []
        for cell in sorted(cells.union(sources)):
            if self.system.size(cell):
                # A single helper of low order is quick to evaluate, and an ancestor with few cells.
                preferred = sorted(sources[cell], key=lambda source: (len(source[0]), source[1]))
                questions.append(Question(cell, tuple(preferred)))
        return questions

    def _try_to_kill(self, words: list[Word]) -> tuple[list[Word], set[Cell]]:
        """Return the words that are not killed yet, and the cells that are to be tried next."""
        self._attempts.clear()
        left, cells = [], set[Cell]()
        for word in words:
            size = self._size_to_follow(word)
            attempt = self._cheapest_attempt(word) if size > _CHEAP_SIZE else _HOPELESS
            if attempt.size > size:
                left.append(word)
            elif attempt.cells:
                left.append(word)
                cells |= attempt.cells
        return left, cells

    def _size_to_follow(self, word: Word) -> int:
        """Return the size of the largest cell that a word would need, if it were not killed."""
        cells = [target for target, _ in targets(self.system, word)]
        if self._is_tested(word):
            cells.append(product_cell(word))
        return max(map(self.system.size, cells), default=0)

    def _cheapest_attempt(self, word: Word) -> _Attempt:
        """Return the cheapest way in which all but one cell of a word may kill that one."""
        attempts = []
        for victim, rest in subwords(word):
            killer = product_cell(rest)
            by_helper = []
            for helper in self.helpers.in_cell[victim]:
                # The victim's own cell would lead to this degree, whose helpers are not known.
                earlier = sorted(self._ancestors[helper] - {victim})
                options = [self._attempt(killer, ancestor) for ancestor in earlier]
                by_helper.append(min(options, key=_size, default=_HOPELESS))
            cells = frozenset[Cell]().union(*[attempt.cells for attempt in by_helper])
            attempts.append(_Attempt(max(map(_size, by_helper)), cells))
        return min(attempts, key=_size)

    def _attempt(self, killer: Cell, ancestor: Cell) -> _Attempt:
        """Return the cells of two cells' transvectants that are not known to be dead."""
        if (killer, ancestor) not in self._attempts:
            cells = [cell for cell in killer.transvectants(ancestor) if not self._known_dead(cell)]
            sizes = [self.system.size(cell) for cell in cells]
            is_hopeless = 0 in sizes or any(cell in self._is_dead for cell in cells)
            attempt = _Attempt(max(sizes, default=0), frozenset(cells))
            self._attempts[killer, ancestor] = _HOPELESS if is_hopeless else attempt
        return self._attempts[killer, ancestor]


def _size(attempt: _Attempt) -> float:
    return attempt.size
